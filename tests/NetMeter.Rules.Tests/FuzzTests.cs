using System.Collections;
using System.Text;
using System.Text.Json;
using CsCheck;
using NetMeter.Core;
using NetMeter.Core.Configuration;
using NetMeter.Core.Publishing;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Rules.Tests;

/// <summary>Damaged input to each parser: it is taken or refused with a cause, and a refusal changes nothing.</summary>
[TestClass]
public class FuzzTests
{
    private const string Site = Bench.BothMeters
        + "mqtt.url = mqtt://broker\nmqtt.pace-ms = 0\ngarden.share-percent = 1\ngarden.rate = 0.1\n"
        + "rec.payment = monthly\nrec.price = 0.04\nkey = 000102030405060708090a0b0c0d0e0f\n";

    private static readonly string[] Commands =
    [
        "read", "resend statements 1 2", "resend 1", "time 2023-07-01T09:00:00+02:00", "close", "tariff cancel", "elect rollover",
        "tariff load 2023-08-01 00:15\n" + Books.Example, "ahic 2022 1.5", "garden 2023-05 1200.5", "end-service", "new-occupant rollover",
        "set net.unit = 3", "set\nread-day = 5\nid = x", "swap net", "rewind 2023-06-30", "reboot",
    ];

    private static readonly string[] Readouts =
        ["status", "registers", "bank", "statement", "statement open", "profile 3", "profile 2023-06-30 2023-07-01T00:30", "events 99",
            "tariff", "settings", "check", "help"];

    private static readonly Gen<string> Splinter = Gen.OneOf(
        Gen.Char["0123456789 \n\r\t=#\",-.:/%+$_aeinoz\0\u00E9\uFEFF\uD83D"].Array[0, 3].Select(chars => new string(chars)),
        AnyOf("99999999999999999999", " to ", " of ", " in ", "24:00", "-1", "0x", "Feb 29", "\\u00", " json", "\u00A0"));

    [TestMethod]
    public void Tariffs()
    {
        string[] files =
            [.. Directory.GetFiles(Repo.PathOf("firmware/tariffs")).Order().Select(file => Tariff.Parse(File.ReadAllText(file)).Text)];
        Assert.IsGreaterThan(100, CountTaken(files, 8000, text =>
        {
            var tariff = Tariff.Parse(text);
            Assert.AreEqual(tariff.Text, Tariff.Parse(tariff.Text).Text);
            Assert.IsLessThan(tariff.Periods.Length, tariff.PeriodAt(Bench.At("2024-02-29 15:00")));
            Assert.IsLessThan(100, tariff.Holidays.In(2024).Length);
        }));
    }

    [TestMethod]
    public void Whatever_charges_are_taken_can_be_settled()
    {
        const string Charges = "tier T = 0.3 above 9 kWh per day in on\nrider R = 3% of energy\nrider E = 0.04 per kWh in on + mid\n"
            + "demand D = 9 per kW above 3 up to 10 kW over 30 minutes\nminimum = 1 per day\nfee F = 2% of subtotal, offset\n"
            + "fee B = 3% of bill\nnetting = none\nexport = 0.05\ntrue-up = Apr, pay 0.03 per kWh\nvalid = from 2023-01-01\n"
            + "holiday = Easter + 1\n";
        Assert.IsGreaterThan(100, CountTaken([Books.Example + Charges], 6000, text =>
        {
            var books = new Books("2023-04-15", Core.Billing.Election.CashOut, text);
            Core.Billing.Statement s = books.Close("2023-05-15", 900, 100);
            Assert.AreEqual(s.EnergyChargeCents + s.Fees.Sum(fee => fee.Cents) - s.CreditAppliedCents, s.AmountDueCents);
        }));
    }

    [TestMethod]
    public void Settings_files() =>
        Assert.IsGreaterThan(100, CountTaken([Site, "wifi.ssid = \"a #b\"\nrec.estimate-kwh = 9000\nbus.baud = 2400"], 4000, text =>
    {
        var settings = Settings.Parse(text);
        CollectionAssert.AreEqual(settings.Values(), Settings.Parse(settings.Text).Values());
    }));

    [TestMethod]
    public void Command_messages() => Assert.IsGreaterThan(100, CountTaken(
        ["""{"v":1,"device":"roof","epoch":7,"id":12,"command":"tariff load\nname=\u0041\\","sig":"00"}"""],
        8000,
        text => Assert.IsGreaterThanOrEqualTo(0, new CommandMessage(Encoding.UTF8.GetBytes(text)).Id)));

    [TestMethod]
    public void A_refused_command_changes_nothing()
    {
        Bench used = UsedBench();
        Mutations(Commands).ForAll(1500, command =>
        {
            Bench bench = BootOn(used.Files.Copy());
            byte[] before = StateOf(bench);
            bench.Files.Writes = [];
            if (!bench.Device.Execute(command).Ok)
            {
                CollectionAssert.AreEqual(before, StateOf(bench));
                Assert.IsEmpty(bench.Files.Writes);
            }
        });
    }

    [TestMethod]
    public void Console_input_without_a_login_writes_nothing_and_the_console_recovers()
    {
        Bench bench = UsedBench();
        bench.Files.Writes = new ArrayList();
        Gen.OneOf(Mutations([.. Commands, .. Readouts, "/?!\r\n\u0006050"]).Select(Encoding.UTF8.GetBytes), Gen.Byte.Array[0, 400])
            .ForAll(1500, typed =>
        {
            bench.Terminal.Input.Add(typed, 0, typed.Length).Add("\r");
            bench.Run(1, 1);
            Assert.IsEmpty(bench.Files.Writes);
            bench.Terminal.Output.Clear();
        });
        bench.Run(Bench.Minute, Bench.Second);
        Assert.Contains("Election", bench.Ask("\r\r\rbank"));
    }

    [TestMethod]
    public void Every_readout_has_a_JSON_form()
    {
        Bench bench = UsedBench();
        foreach (string readout in Readouts)
        {
            string answer = bench.Ask(readout + " json");
            using var json = JsonDocument.Parse(answer[answer.IndexOf('{')..answer.LastIndexOf('\r')]);
            Assert.IsNotEmpty(json.RootElement.EnumerateObject());
        }
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void Damaged_flash_never_stops_the_start_or_the_metering(bool withGoodCrc)
    {
        Bench used = UsedBench();
        string[] names = [.. used.Files.Names.Cast<string>().Where(name => !withGoodCrc || name.EndsWith(".a", StringComparison.Ordinal))];
        Gen.Select(AnyOf(names), Gen.Select(Gen.Int[0, 4095], Gen.Byte).Array[1, 3], Gen.Bool).ForAll(1200, damage =>
        {
            MemoryFiles files = used.Files.Copy();
            byte[] bytes = files.Get(damage.Item1);
            foreach ((int at, byte value) in damage.Item2)
            {
                bytes[at % bytes.Length] = value;
            }

            if (withGoodCrc)
            {
                Archive.PutFixed(bytes, bytes.Length - 4, 4, Crc32.Of(0, bytes, 0, bytes.Length - 4));
                files.Put(damage.Item1.Replace(".a", ".b"), bytes);
            }
            else if (damage.Item3)
            {
                files.Put(damage.Item1, bytes[..(damage.Item2[0].Item1 % bytes.Length)]);
            }

            Bench bench = BootOn(files, ticks: 3);
            Assert.IsTrue(withGoodCrc || bench.TotalWh() == used.TotalWh());
            Assert.Contains("Cycle", bench.Ask("statement\rprofile\revents\rbank\rstatus"));
        });
    }

    private static Gen<string> AnyOf(params string[] texts) => Gen.Int[0, texts.Length - 1].Select(i => texts[i]);

    private static Gen<string> Mutations(string[] texts) =>
        Gen.Select(AnyOf(texts), Gen.Select(Gen.Int[0, 9999], Gen.Int[0, 4], Splinter).Array[1, 3], (text, edits) =>
            edits.Aggregate(text, (done, edit) =>
            {
                int at = edit.Item1 % (done.Length + 1);
                return done[..at] + edit.Item3 + done[Math.Min(done.Length, at + edit.Item2)..];
            }));

    private static int CountTaken(string[] texts, int count, Action<string> parse)
    {
        int taken = 0;
        Mutations(texts).ForAll(count, text =>
        {
            try
            {
                parse(text);
                taken++;
            }
            catch (BadInputException e)
            {
                Assert.IsNotEmpty(e.Cause);
            }
        });
        return taken;
    }

    private static Bench UsedBench()
    {
        Bench bench = new Bench("2023-06-30 22:00", Site) { ImportW = 1000 }.Boot();
        bench.Run(3 * Bench.Hour);
        return bench;
    }

    private static Bench BootOn(MemoryFiles files, int ticks = 100)
    {
        var bench = new Bench("2023-07-01 01:00") { Files = files, MaxTicks = ticks };
        bench.Net.Show(3000, 0);
        return bench.Boot();
    }

    private static byte[] StateOf(Bench bench)
    {
        var bytes = new Core.Text.TextBuffer(0);
        CheckpointFormat.Transfer(new Archive(bytes), bench.Device.Vault.State);
        bench.Device.Vault.Config.Current.Write(new Archive(bytes));
        return bytes.AddNumber(bench.Device.UtcMs).ToBytes();
    }
}
