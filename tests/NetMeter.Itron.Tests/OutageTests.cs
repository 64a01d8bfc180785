using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Itron.Emulation;

namespace NetMeter.Itron.Tests;

/// <summary>The firmware, the link and the emulated meter together.</summary>
[TestClass]
public sealed class OutageTests
{
    private const string Delivered = "/upt/1/mr/3/r";

    [TestMethod]
    public void The_meter_is_asked_once_a_minute_however_often_a_reading_is_wanted()
    {
        using var site = new Site();
        var gateway = new Gateway(site, "poll-seconds = 1");
        for (int second = 0; second < 125; second++)
        {
            site.UtcMs += 1000;
            gateway.Device.ReadNow();
            gateway.Device.Tick();
        }

        Assert.AreEqual(3, site.Server.Connections);
    }

    [TestMethod]
    [DataRow(7, 49, true)]
    [DataRow(22, 400, false)]
    [DataRow(7, (29 * 1440) + 3, true)]
    public void A_gateway_that_was_off_makes_every_read_that_it_missed(int runMinutes, int offMinutes, bool isShutDown)
    {
        using var site = new Site();
        var gateway = new Gateway(site);
        gateway.Run(runMinutes);
        if (isShutDown)
        {
            gateway.Device.Shutdown();
        }

        site.UtcMs += offMinutes * Site.MinuteMs;
        gateway.PowerUp();
        gateway.Run(4);
        gateway.AssertEveryRead();
        Assert.AreEqual(0, gateway.Device.OpenStatement()!.EstimatedWh + (gateway.Device.Statement(1)?.EstimatedWh ?? 0));
    }

    [TestMethod]
    public void What_flowed_in_the_first_quarter_hour_before_the_first_reading_is_not_put_into_a_gap()
    {
        using var site = new Site { UtcMs = Site.StartUtcMs + (4 * Site.MinuteMs) };
        var gateway = new Gateway(site);
        gateway.Run(2);
        gateway.Device.Shutdown();
        site.UtcMs += 16 * Site.MinuteMs;
        gateway.PowerUp();
        gateway.Run(4);
        gateway.AssertEveryRead();
    }

    [TestMethod]
    public void The_reads_wait_for_a_silent_meter_and_are_then_exact()
    {
        using var site = new Site();
        var gateway = new Gateway(site);
        gateway.Run(7);
        gateway.IsCutOff = true;
        gateway.Run(600);
        Assert.Contains("(no connection)", gateway.Device.Advice(Faults.NetSilent));
        gateway.IsCutOff = false;
        gateway.Run(4);
        gateway.AssertEveryRead();
        Assert.IsFalse(gateway.IsSilent);
        Assert.Contains(EventCode.MeterBack, gateway.Events);
    }

    [TestMethod]
    public void Beside_a_production_meter_the_reads_go_on_and_the_missed_energy_still_finds_its_periods()
    {
        static long[] Registers(bool isCutOff)
        {
            using var site = new Site();
            var gateway = new Gateway(site, "production.meter = s0");
            gateway.Run(7);
            gateway.IsCutOff = isCutOff;
            if (isCutOff)
            {
                gateway.Run(600);
                Assert.AreEqual(40, gateway.Device.LastReadSeq);
            }
            else
            {
                gateway.Device.Shutdown();
                site.UtcMs += 600 * Site.MinuteMs;
                gateway.PowerUp();
            }

            gateway.IsCutOff = false;
            gateway.Run(4);
            gateway.AssertTotals();
            Assert.IsTrue(!isCutOff || gateway.Device.OpenStatement()!.EstimatedWh == 0);
            return [.. gateway.Device.Registers().Wh.Where((_, at) => at % Flow.Count != Flow.Production)];
        }

        CollectionAssert.AreEqual(Registers(isCutOff: false), Registers(isCutOff: true));
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void A_register_that_freezes_behind_healthy_replies_is_a_fault_and_loses_nothing(bool stampsStandToo)
    {
        using var site = new Site();
        site.Home = utcMs => new Totals(Site.Jagged(utcMs).DeliveredWh, 500, Math.Max(0, Site.Jagged(utcMs).PowerW));
        var gateway = new Gateway(site);
        gateway.Run(7);
        long frozenUtcMs = site.UtcMs;
        site.Tamper = (target, xml) =>
        {
            xml = stampsStandToo && target[^2..] == "/r" ? Site.With(xml, "start", frozenUtcMs / 1000).Item2 : xml;
            return target == Delivered ? Site.With(xml, "value", site.Home(frozenUtcMs).DeliveredWh) : (200, xml);
        };
        gateway.Run(42);
        Assert.Contains("(delivered register frozen)", gateway.Device.Advice(Faults.NetSilent));
        Assert.IsTrue(gateway.IsSilent);
        site.Tamper = (_, _) => null;
        gateway.Run(4);
        gateway.AssertTotals();
        Assert.AreEqual(0, gateway.Device.OpenStatement()!.EstimatedWh);
        Assert.IsFalse(gateway.IsSilent);
    }

    [TestMethod]
    [DataRow(0, 0)]
    [DataRow(0, 4_000_000_000)]
    [DataRow(200, 0)]
    [DataRow(200, 4_000_000_000)]
    public void A_zero_or_a_spike_counts_nothing_even_as_the_first_answer_after_a_gap(int gapMinutes, long wrongWh)
    {
        using var site = new Site();
        var gateway = new Gateway(site);
        gateway.Run(7);
        gateway.IsCutOff = true;
        gateway.Run(gapMinutes);
        gateway.IsCutOff = false;
        site.Tamper = (target, xml) => target == Delivered ? Site.With(xml, "value", wrongWh) : null;
        gateway.Run(1);
        site.Tamper = (_, _) => null;
        gateway.Run(5);
        gateway.AssertEveryRead();
    }

    [TestMethod]
    public void A_register_that_stays_at_zero_is_a_fault_and_does_not_stop_the_reads()
    {
        using var site = new Site();
        var gateway = new Gateway(site);
        gateway.Run(7);
        site.Tamper = (target, xml) => target == Delivered ? Site.With(xml, "value", 0) : null;
        gateway.Run(55);
        Assert.AreEqual(4, gateway.Device.LastReadSeq);
        Assert.AreNotEqual(0, gateway.Device.ActiveFaults() & (Faults.NetImplausible | Faults.NetSilent));
        site.Tamper = (_, _) => null;
        gateway.Run(8);
        gateway.AssertTotals();
    }

    [TestMethod]
    [DataRow("none")]
    [DataRow("zeros")]
    [DataRow("hole")]
    [DataRow("clock")]
    public void Where_the_history_fails_the_energy_is_all_there_and_is_flagged(string failure)
    {
        using var site = new Site { MeterAheadMs = failure == "clock" ? Site.HourMs : 0 };
        site.Home = failure == "clock" ? utcMs => new Totals((utcMs - Site.StartUtcMs) / 1000, 500, 3600) : site.Home;
        var gateway = new Gateway(site);
        gateway.Run(7);
        gateway.Device.Shutdown();
        site.UtcMs += 3 * Site.HourMs;
        site.Tamper = (target, xml) => !target.Contains("/rs", StringComparison.Ordinal) ? null : failure switch
        {
            "none" => (500, ""),
            "zeros" => Site.With(xml, "value", 0),
            "hole" => (200, xml.Replace("<value>2400</value>", "", StringComparison.Ordinal)),
            _ => null,
        };
        gateway.PowerUp();
        gateway.Run(failure == "zeros" ? 27 : 7);
        gateway.AssertTotals();
        int flagged = gateway.Reads.Count(read => (read.Flags & ReadFlags.Estimated) != 0);
        Assert.IsTrue(failure == "hole" ? flagged == 2 : flagged >= 12, $"{flagged} reads are flagged");
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void The_first_meter_stays_pinned_across_a_restart_until_the_user_names_another(bool byLfdi)
    {
        using var site = new Site();
        var gateway = new Gateway(site);
        gateway.Run(2);
        gateway.Device.Shutdown();
        site.Identity = MeterIdentity.Of(2);
        site.Home = utcMs => Site.Jagged(utcMs) with { DeliveredWh = Site.Jagged(utcMs).DeliveredWh + 300 };
        gateway.PowerUp();
        gateway.Run(3);
        Assert.Contains(site.Identity.Lfdi, gateway.Device.Advice(Faults.NetSilent));
        string dashed = string.Join('-', site.Identity.Lfdi.ToLowerInvariant().Chunk(5).Select(group => new string(group)));
        gateway.Do(byLfdi ? $"set net.lfdi = {dashed}" : "swap net");
        gateway.Run(3);
        Assert.IsFalse(gateway.IsSilent);
        Assert.Contains(EventCode.MeterSwapped, gateway.Events);
        Assert.AreEqual(80, gateway.Device.Registers().TotalWh(Flow.Delivered));
    }
}
