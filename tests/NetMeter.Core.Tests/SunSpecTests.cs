using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>SunSpec as makers ship it. Addresses are those of the makers' own tables, less one.</summary>
[TestClass]
public class SunSpecTests
{
    private const string Net = "net.meter = sunspec\n";
    private const string Production = "net.meter = none\nproduction.meter = sunspec\nproduction.unit = 1\n";
    private const string Both = Net + "production.meter = sunspec\nproduction.unit = 1\n";

    [DataRow(211)]
    [DataRow(212)]
    [DataRow(213)]
    [DataRow(214)]
    [TestMethod]
    public void A_float_meter_is_read_and_its_passing_zeros_are_no_readings(int model)
    {
        Bench bench = Start(Net, "Fronius", "Smart Meter TS 65A-3", 65);
        Model(bench, 40_069, model, 124).Write("40097: C4BB 8000 40129: 4ACF 2F10 40137: 4ADC C788");
        bench.Boot().Net.Write("40129: 0 0 40137: 0 0");
        bench.Run(Minute, 10 * Second);
        Check.Has("- kWh", bench.Ask("check"));
        bench.Net.Write("40129: 4ACF 2F42 40137: 4ADC C78C");
        bench.Run(Minute, 10 * Second);
        Check.Equal(2, bench.TotalWh());
        Check.Equal(25, bench.TotalWh(Flow.Received));
        Check.Has("1 Fronius Smart Meter TS 65A-3, meter " + model.ToString() + " (read)", bench.Ask("check"));
        Check.Equal(-1500, bench.Device.Poller.Meters[Meter.Net]!.PowerW);
    }

    [DataRow(111, 60, "40091: 44BB 8000 40101: 4ADC C788", "40101: 4ADC C7BA")]
    [DataRow(112, 60, "40091: 44BB 8000 40101: 4ADC C788", "40101: 4ADC C7BA")]
    [DataRow(113, 60, "40091: 44BB 8000 40101: 4ADC C788", "40101: 4ADC C7BA")]
    [DataRow(701, 153, "40079: 0096 40088: 0 0001 0 0 40185: 0001 40189: FFFF", "40088: 0 0001 0 00FA")]
    [TestMethod]
    public void A_newer_inverter_is_read(int model, int length, string before, string after)
    {
        Bench bench = Start(Production, "Maker", "Inverter", 65);
        Model(bench, 40_069, model, length).Write(before);
        bench.Boot().Net.Write(after);
        bench.Run(Minute, 10 * Second);
        Check.Equal(25, bench.TotalWh(Flow.Production));
        Check.Equal(1500, bench.Device.Poller.Meters[Meter.Production]!.PowerW);
    }

    [TestMethod]
    public void SolarEdge_s_grid_meter_is_found_behind_its_production_meter_and_its_import_is_positive()
    {
        Bench bench = SolarEdge(Both, "Export+Import").Boot();
        Step(bench);
        Check.Equal(7, bench.TotalWh());
        Check.Equal(0, bench.TotalWh(Flow.Received));
        Check.Equal(20, bench.TotalWh(Flow.Production));
        Check.Equal(900, bench.Device.Poller.Meters[Meter.Net]!.PowerW);
        string check = bench.Ask("check");
        Check.Has("1 SolarEdge SE11400, inverter 102 (read)", check);
        Check.Has("2 WattNode RWND-3D-240-MB, meter 202, production\r\n", check);
        Check.Has("3 WattNode RWND-3D-240-MB, meter 202, export+import (read)", check);
        Check.Has("No warnings", check);
    }

    [TestMethod]
    public void A_setting_picks_another_and_the_change_counts_nothing()
    {
        Bench bench = SolarEdge(Both, "Export+Import").Boot();
        bench.Do("set production.device = 2");
        Step(bench);
        Check.Equal(19, bench.TotalWh(Flow.Production));
        Check.Equal(1190, bench.Device.Poller.Meters[Meter.Production]!.PowerW);
    }

    [TestMethod]
    public void A_meter_of_the_home_s_use_is_not_billed_as_the_grid_s_unless_it_is_picked()
    {
        Bench bench = SolarEdge(Net, "Consumption").Boot();
        Step(bench);
        Check.Equal(0, bench.TotalWh());
        Check.Has("3 WattNode RWND-3D-240-MB, meter 202, consumption", bench.Ask("check"));
        Check.Has("net.device", bench.Device.Advice(Faults.NetSilent));
        bench.Do("set net.device = 3");
        bench.Net.Write("40408: 0001 0010");
        bench.Run(Minute, 10 * Second);
        Check.Equal(9, bench.TotalWh());
    }

    [DataRow("KOSTAL", "FFFF D8F0", "FFFF D8D7")]
    [DataRow("TQ-Systems GmbH", "FFFF D8F0", "FFFF D8D7")]
    [DataRow("KOSTAL Solar Electric GmbH", "0000 2710", "0000 2729")]
    [DataRow("KOSTAL", "FFFF D8F0", "0000 2729")]
    [DataRow("Another", "FFFF D8D7", "FFFF D8F0")]
    [TestMethod]
    public void Kostal_s_export_counts_whichever_way_its_firmware_shows_it(string maker, string before, string after)
    {
        Bench bench = Start(Net, maker, "Smart Energy Meter", 65);
        Model(bench, 40_069, 203, 105).Write("40107: " + before + " 40115: 0000 1000");
        bench.Boot().Net.Write("40107: " + after);
        bench.Run(Minute, 10 * Second);
        Check.Equal(25, bench.TotalWh(Flow.Received));
        Assert.IsFalse(bench.HasFault(Faults.NetImplausible));
    }

    [TestMethod]
    public void A_better_model_of_the_same_device_is_another_counter()
    {
        Bench bench = Start(Production, "Maker", "Hybrid", 65);
        Model(bench, 40_069, 203, 105).Write("40115: 0000 1000");
        bench.Boot().Device.Shutdown();
        Model(bench, 40_176, 113, 60).Write("40208: 4583 4000");
        bench.Pass(Hour);
        bench.Boot().Run(Minute, 10 * Second);
        Check.Has("inverter 113 (read)", bench.Ask("check"));
        Check.Equal(0, bench.TotalWh(Flow.Production));
        Check.Equal(1, bench.CountEvents(EventCode.MeterSwapped));
    }

    [TestMethod]
    public void A_list_that_ends_in_silence_is_read_at_the_second_walk()
    {
        Bench bench = Start(Net, "Maker", "Meter", 66);
        Model(bench, 40_070, 203, 105).Write("40116: 0000 1000");
        bench.Bus = new SilentPastTheEnd { Net = bench.Net };
        bench.Boot().Run(Minute, Second);
        bench.Net.Write("40116: 0000 1005");
        bench.Run(Minute, Second);
        Check.Equal(5, bench.TotalWh());
    }

    [TestMethod]
    public void A_meter_at_another_base_follows_its_scale_factor()
    {
        var bench = new Bench("2023-06-06", Net);
        Model(bench, 50_002, 1, 65).Write("50000: 5375 6E53 50052: 4142 3700");
        Model(bench, 50_069, 203, 105).Put(50_069 + 46, 2, 1000);
        bench.Boot().Net.Write("50115: 0000 280A 50123: FFFF");
        bench.Run(Minute, Minute);
        Check.Equal(25, bench.TotalWh());
        Check.Equal("AB7", bench.Device.Vault.State.Serials[0]);
    }

    private static Bench Start(string settings, string maker, string model, int length)
    {
        var bench = new Bench("2023-06-06 01:00", settings);
        bench.Net.Write("40000: 5375 6E53");
        Common(bench, 40_002, length, maker + "|" + model + "||7E01");
        return bench;
    }

    /// <summary>At night the sign matters most, so the home imports 900 W at one o'clock; the inverter runs all the same.</summary>
    private static Bench SolarEdge(string settings, string thirdOption)
    {
        Bench bench = Start(settings, "SolarEdge ", "SE11400", 65);
        Model(bench, 40_069, 102, 50).Write("40083: 2EE0 FFFF 40093: 0002 0000");
        Common(bench, 40_121, 65, "WattNode|RWND-3D-240-MB|Production|4001");
        Model(bench, 40_188, 202, 105).Write("40206: 04A6 40226: 0002 4000 40234: 0000 000C");
        Common(bench, 40_295, 65, "WattNode|RWND-3D-240-MB|" + thirdOption + "|4002");
        Model(bench, 40_362, 202, 105).Write("40380: FC7C 40400: 0000 8000 40408: 0001 0000");
        return bench;
    }

    private static void Step(Bench bench)
    {
        bench.Net.Write("40093: 0002 0014 40226: 0002 4013 40408: 0001 0007");
        bench.Run(Minute, 10 * Second);
    }

    /// <summary>The texts are maker|model|option|serial.</summary>
    private static void Common(Bench bench, int address, int length, string texts)
    {
        TestMeter meter = Model(bench, address, 1, length);
        int[] offsets = { 2, 18, 34, 50 };
        for (int i = 0; i < offsets.Length; i++)
        {
            char[] chars = texts.Split('|')[i].ToCharArray();
            for (int at = 0; at < chars.Length; at += 2)
            {
                meter.Put(address + offsets[i] + (at / 2), 1, (chars[at] << 8) + (at + 1 < chars.Length ? chars[at + 1] : 0));
            }
        }
    }

    /// <summary>A model of zeros, and the end of the list after it.</summary>
    private static TestMeter Model(Bench bench, int address, int id, int length)
    {
        for (int i = 0; i < length + 4; i++)
        {
            bench.Net.Put(address + i, 1, i == 0 ? id : i == 1 ? length : i == length + 2 ? 0xFFFF : 0);
        }

        return bench.Net;
    }

    private sealed class SilentPastTheEnd : TestBus
    {
        public override BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers) =>
            address >= 40_177 ? BusResult.Timeout : base.Read(unit, functionCode, address, count, registers);
    }
}
