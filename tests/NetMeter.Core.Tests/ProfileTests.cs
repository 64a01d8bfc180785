using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Text;

namespace NetMeter.Core.Tests;

/// <summary>
/// Each named meter against registers written out from the sources that docs/meters.md names. Unless a row says otherwise they show
/// 7234.5 kWh imported and 6789.0 kWh exported, while 1500 W is exported; an inverter shows 7234.5 kWh and 1500 W.
/// </summary>
[TestClass]
public class ProfileTests
{
    private const string Eastron = "0x48: 45E2 1400 45D4 2800 ";
    private const string WattNodePower = " 1008: 8000 C4BB ? ? ? ?";
    private const string GavazziPower = "0x28: C568 FFFF ? ? ? ? ";
    private const string OrnoSinglePhase = "0x104: FFFF FA24 ? ? ? ? 0x10e: 000B 09FA 0x118: 000A 5BF4";

    /// <summary>The names, the function code and the registers. A question mark is a register that holds something else.</summary>
    private static string[] Meters() => new[]
    {
        "sdm120 sdm220 sdm230 |4| " + Eastron + "0x0c: C4BB 8000",
        "sdm630 sdm72 sdm54 x96 |4| " + Eastron + "0x34: C4BB 8000",
        "wattnode |3| 1206: 1A99 0001 1314: 0932 0001 ? ?" + WattNodePower,
        "wattnode-float |3| 1006: 1400 45E2 1114: 2800 45D4 ? ?" + WattNodePower,
        "se-mtr-3y |4| 1002: 1400 45E2 1112: 2800 45D4 ? ?" + WattNodePower,
        "em24 |4| " + GavazziPower + "0x3e: 1A99 0001 0x5c: 0932 0001 ? ?",
        "em340 em330 et340 em530 em540 em24-e1 |4| " + GavazziPower + "0x34: 1A99 0001 0x4e: 0932 0001 ? ?",
        "em111 em112 et112 em511 |4| 4: C568 FFFF ? ? ? ? 0x10: 1A99 0001 0x20: 0932 0001 ? ?",
        "abb-b23 abb-b24 abb-a43 |3| 0x5000: 0000 0000 000B 09FA 0000 0000 000A 5BF4 0x5b14: FFFD B610",
        "iem3x55 |3| 3203: 0000 0000 006E 63C4 0000 0000 0067 9788 3059: BFC0 0000",
        "acrel-adw300 |3| 36: FFFF FA24 62: 000B 09FA 000A 5BF4",
        "acurev-1310 |3| 8218: C4BB 8000 ? ? ? ? 8262: 000A 5BF4 8270: 000B 09FA ? ?",
        "acuvim-ii |3| 16418: C4BB 8000 16456: 0001 1A99 0001 0932",
        "dds238 |3| 8: 000A 5BF4 000B 09FA ? ? FA24",
        "ddsu666 |3| 8196: BFC0 0000 ? ? 16384: 45E2 1400 16394: 45D4 2800",
        "dtsu666 |3| 0x2012: C66A 6000 ? ? ? ? 0x101e: 45E2 1400 0x1028: 45D4 2800 ? ?",
        "dtsu666-4000 |3| 0x2012: C66A 6000 ? ? ? ? 0x401e: 45E2 1400 0x4028: 45D4 2800",
        "eltako-dsz15 eltako-dsz16 |4| 52: FFFF FA24 72: 000B 09FA 000A 5BF4",
        "finder-7m24 finder-7m38 |4| 2536: C4BB 8000 2752: 4ADC C788 ? ? 4ACF 2F10",
        "inepro-pro380 wago-879 kdk-2pu |3| 20498: BFC0 0000 ? ? ? ? 24588: 45E2 1400 24600: 45D4 2800 ? ?",
        "janitza-umg janitza-b23 |3| 0x4a52: C4BB 8000 ? ? ? ? 0x4a7c: 4ADC C788 ? ? 0x4a84: 4ACF 2F10",
        "lovato-dmg610 |4| 0x39: FFFD B610 0x1b1f: 0000 0000 000B 09FA 0000 0000 000A 5BF4",
        "mpm3pm |3| 2: 000B 09FA 000A 5BF4 0x26: FFFD B610",
        "orno-we516 orno-we517 |3| 0x1c: BFC0 0000 ? ? ? ? 0x108: 45E2 1400 0x110: 45D4 2800 ? ?",
        "orno-we525 orno-we526 |4| " + OrnoSinglePhase + " ? ?",
        "ws100 |3| " + OrnoSinglePhase,
        "pac1600 |3| 57: FFFD B610 6687: 006E 63C4 0067 9788",
        "pac2200 pac3200 pac4200 |4| 65: C4BB 8000 801: 415B 98F1 0000 0000 809: 4159 E5E2 0000 0000 ? ? ? ?",
        "selec-em2m |4| 2: 1400 45E2 2800 45D4 14: 0000 BFC0",
        "shelly-pro-3em |4| 1013: 8000 C4BB 1162: C788 4ADC 2F10 4ACF",
        "shelly-pro-em |4| 2007: 8000 C4BB 2310: C788 4ADC 2F10 4ACF",
        "deye-meter |3| 522: 1A99 0001 0932 0001 625: FA24",
        "huawei-meter |3| 37113: 0000 05DC 37119: 000A 5BF4 000B 09FA",
        "huawei-meter |3| 37113: 0000 05DC 37119: FFF5 A40C 000B 09FA",
        "sma-meter |3| 30581: 006E 63C4 0067 9788 30865: 0000 0000 0000 05DC",
        "sungrow-meter |4| 13009: 05DC 0000 13036: 1A99 0001 13045: 0932 0001",
        "deye-pv |3| 534: 1A99 0001",
        "huawei-sun2000 |3| 32080: 0000 05DC 32106: 000B 09FA",
        "huawei-pv |3| 32064: 0000 05DC 32108: 000B 09FA",
        "sma-inverter |3| 30513: 0000 0000 006E 63C4 30775: 0000 05DC",
        "sungrow-pv |4| 5016: 05DC 0000 13002: 1A99 0001",
    };

    [TestMethod]
    public void Every_named_meter_reads_the_registers_of_its_source()
    {
        string tested = " sunspec ";
        foreach (string row in Meters())
        {
            string[] parts = row.Split('|');
            foreach (string name in Words.Split(parts[0]))
            {
                long[] values = Read(name, Numbers.ParseInt(parts[1], 3, 4), parts[2]);
                string rest = !MeterProfiles.IsForProductionOnly(name) ? "6789000 -1500" : name == "deye-pv" ? "- -" : "- 1500";
                Check.Equal(name + " 7234500 " + rest, name + " " + Show(values));
                tested += name + " ";
            }
        }

        foreach (string name in Words.Split(MeterProfiles.Names + " " + MeterProfiles.Aliases))
        {
            Check.Has(" " + name + " ", tested);
        }
    }

    [TestMethod]
    public void A_DDS238_s_published_reply_reads_as_its_owner_s_log_has_it() =>
        Check.Equal("60240 12670 1016", Show(Read("dds238", 3, "0: 0000 1C7B 0 0 0 0 0 0 0000 04F3 0000 1788 0977 01A6 03F8 0070")));

    [DataRow("0/float64/1", "0: 7FF8 0 0 0", "-")]
    [DataRow("0/float64/1", "0: 7FF0 0 0 0", "-")]
    [DataRow("0/float64/1", "0: 0 0 0 0", "0")]
    [DataRow("0/float64/1000", "0: BFF8 0 0 0", "-1500")]
    [DataRow("0/float64/1", "0: 41F2 A05F 2009 999A", "5000000001")]
    [DataRow("0/in-out32/1", "0: 0 01F4 0 0", "500")]
    [DataRow("0/in-out32/1", "0: 8000 0 8000 0", "-")]
    [DataRow("0/in-out32/1", "0: 0 0 FFFF FFFF", "-")]
    [DataRow("0/abs32/1", "0: 8000 0", "-")]
    [TestMethod]
    public void The_rarer_types_decode_and_know_their_sentinels(string point, string words, string expected)
    {
        var meter = new TestMeter();
        ushort[] registers = new ushort[4];
        meter.Write(words).Read(0, 4, registers);
        Check.Equal(expected, Show(new[] { RegisterPoint.Parse(point).Decode(registers, 0, false, 0) }));
    }

    [TestMethod]
    public void Two_requests_of_a_profile_differ_in_length_wherever_the_registers_for_that_are_known()
    {
        string alike = string.Empty;
        foreach (string profile in Words.Split(MeterProfiles.Names))
        {
            int[] requests = RegisterMap.Parse(MeterProfiles.MapOf(profile) ?? TestMeter.Map).Requests;
            bool differ = true;
            for (int at = 0; at < requests.Length; at += 2)
            {
                int next = (at + 2) % requests.Length;
                differ &= requests[at] == requests[next] || requests[at + 1] != requests[next + 1];
            }

            alike += differ ? string.Empty : " " + profile;
        }

        Check.Equal(" ddsu666 dtsu666-4000 ws100 huawei-sun2000 huawei-pv sma-meter sungrow-meter sungrow-pv", alike);
    }

    [DataRow("1", 1200, 1200)]
    [DataRow("1", -1200, 1200)]
    [DataRow("+1", -1200, -1200)]
    [DataRow("-1", -1200, 1200)]
    [TestMethod]
    public void Power_s_sign_is_learnt_from_the_counters_unless_the_map_gives_it(string scale, int shownW, int expectedW)
    {
        var bus = new TestBus();
        string map = "import=0/int64/1 export=4/int64/1 power=8/int32/" + scale;
        var meter = new ModbusMeter(Line(bus), new MeterSettings { Profile = "custom", CustomMap = map, Unit = 1 }, false);
        bus.Net.Put(8, 2, shownW);
        for (int poll = 0; poll < 3; poll++)
        {
            Assert.IsTrue(meter.Map!.SignKnown == (scale != "1"));
            bus.Net.Show(100 + (3 * poll), 50);
            Assert.IsTrue(meter.Poll());
        }

        Assert.IsTrue(meter.Map!.SignKnown);
        Check.Equal(expectedW, meter.Values[RegisterMap.Power]);
    }

    [DataRow("net.meter = sdm360", "did you mean")]
    [DataRow("net.meter = em24 em340", "is no known meter")]
    [DataRow("net.meter = huawei-pv", "counts production only")]
    [DataRow("production.meter = sma-inverter\nproduction.reversed = yes", "needs a map with an export register")]
    [DataRow("net.device = 2", "only the meter 'sunspec'")]
    [DataRow("net.meter = deye-meter\nproduction.meter = sungrow-pv\nproduction.unit = 1", "are the same")]
    [DataRow("net.meter = custom\nnet.map = import=0/int32/-1", "is not between")]
    [DataRow("net.meter = xcel-itron", "as https://HOST")]
    [DataRow("net.meter = xcel-itron\nnet.address = tcp://meter", "as https://HOST")]
    [DataRow("net.address = https://meter", "https is for the meter xcel-itron")]
    [DataRow("net.meter = xcel-itron\nnet.address = https://meter\nnet.lfdi = 1234", "40 hex digits")]
    [DataRow("net.meter = xcel-itron\nnet.address = https://meter\nnet.reversed = yes", "as it bills")]
    [DataRow("production.meter = xcel-itron\nproduction.address = https://meter", "does not see production")]
    [TestMethod]
    public void A_setting_that_cannot_work_is_refused(string settings, string cause) =>
        Check.Has(cause, new Bench("2023-06-06", string.Empty).Boot().Refusal("set\n" + settings));

    [TestMethod]
    public void An_inverter_answers_for_its_meter_and_itself_at_one_unit()
    {
        var bench = new Bench("2023-06-06", "net.meter = deye-meter\nproduction.meter = deye-pv\nproduction.unit = 1");
        bench.Net.Write("522: 0010 0 0020 0 534: 0030 0 625: 0");
        bench.Boot().Net.Write("524: 0021 534: 0032");
        bench.Run(Bench.Minute);
        Check.Equal(100, bench.TotalWh(Billing.Flow.Received));
        Check.Equal(200, bench.TotalWh(Billing.Flow.Production));
    }

    [TestMethod]
    public void A_search_tells_meters_apart_that_share_their_addresses()
    {
        var bus = new TestBus();
        bus.Net.Write("0x34: FFFF FA24 0x48: 000B 09FA 000A 5BF4");
        bus.Production.Write("0x34: C4BB 8000 0x48: 45E2 1400 45D4 2800");
        Check.Equal(" eltako-dsz15", Search(bus, 1));
        Check.Equal(" sdm630 sdm72", Search(bus, 2));
    }

    private static string Search(TestBus bus, int unit)
    {
        var search = new ProfileSearch(Line(bus), unit);
        while (!search.IsDone())
        {
            search.Step();
        }

        return search.Likely;
    }

    private static string Show(long[] values)
    {
        string text = string.Empty;
        foreach (long value in values)
        {
            text += value == RegisterPoint.Invalid ? " -" : " " + Numbers.Whole(value);
        }

        return Words.Trim(text);
    }

    private static BusLine Line(TestBus bus)
    {
        BusLine line = BusLine.Serial(new DevicePorts(new TestClocks(), new MemoryFiles(), new TestCrypto()) { Bus = bus });
        line.Configure(9600, BusParity.None, 1, 600, 0);
        return line;
    }

    private static long[] Read(string profile, int function, string words)
    {
        var bus = new TestBus();
        bus.Net.Write(words);
        var meter = new ModbusMeter(Line(bus), new MeterSettings { Profile = profile, Unit = 1 }, false);
        Assert.IsTrue(meter.Poll(), profile);
        Assert.IsTrue(meter.Map!.Function == function && meter.Counts[(int)BusResult.Refused] == 0, profile);
        return meter.Values;
    }
}
