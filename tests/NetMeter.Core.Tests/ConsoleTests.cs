using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Text;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

[TestClass]
public class ConsoleTests
{
    private const string FirstLogin = "login\rpassword1\rpassword1\r";

    [DataRow("bank\r")]
    [DataRow("BANK\n")]
    [DataRow("  Bank  \r\n")]
    [DataRow("bx\bank\r")]
    [DataRow("x\u007F\u007Fbank\r")]
    [DataRow("junk\u0015\u001B[A\u001BOPba\u0007nk\r")]
    [TestMethod]
    public void A_command_is_understood_however_the_terminal_sends_it(string typed)
    {
        string answer = Type(new Bench("2023-06-06").Boot(), typed);
        Check.Has("Election    cash-out\r\n", answer);
        Check.Equal(answer.IndexOf("netmeter> "), answer.Length - 10);
    }

    [TestMethod]
    public void Noise_an_over_long_line_and_a_typing_mistake_get_plain_answers()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Terminal.Input.Add(new byte[] { 0xFF, 0, 0x80, 0xE0 }, 0, 4);
        Check.Has("Election", Type(bench, "bank\r"));
        Check.Has("error: the line is too long", Type(bench, "bank" + new string(' ', 400) + "\r"));
        Check.Has("did you mean 'registers'?", Type(bench, "regsiters\r"));
    }

    [TestMethod]
    public void Every_table_fits_80_columns_and_shows_no_secret()
    {
        Bench bench = new Bench("2023-06-30 23:00", BothMeters + "mqtt.password = hunter22") { ImportW = 40_000 }.Boot();
        bench.Run(2 * Hour);
        string text = Type(bench, "help\rstatus\rregisters\rbank\rstatement\rstatement open\rprofile\revents\rtariff\rsettings\rcheck\r");
        foreach (string line in text.Split('\n'))
        {
            Assert.IsTrue(line.Length <= 80, line);
        }

        Check.Lacks("error", text);
        Check.Lacks("hunter22", text + Type(bench, "settings json\r"));
        Check.Has("  off         3            80.000          0.000         80.000          0.000", text);
        Check.Has("Holidays    2023-01-01 2023-01-16", text);
    }

    [TestMethod]
    public void Status_says_why_today_is_off_peak_and_what_to_do_about_a_fault()
    {
        Bench bench = new Bench("2023-07-04 16:00").Boot();
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(Minute, Second);
        string text = Type(bench, "status\r");
        Check.Has("off; mid from 2023-07-05 13:00", text);
        Check.Has("raw 0x0000: 0000 0000 0000 0000, 0x0004: 0000", text);
        Check.Has("a holiday in summer, so Off-Peak all day", text);
        Check.Has("net-silent: The net meter gives no reading (no reply)", text);
    }

    [TestMethod]
    public void A_profile_covers_the_range_asked_for()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Run(Day, Day);
        string text = Type(bench, "profile 2023-06-06T10:00 2023-06-06T10:30 json\r");
        Check.Has("{\"reads\":[\r\n{\"seq\":41,", text);
        Check.Has(",{\"seq\":42,", text);
        Check.Lacks("\"seq\":43,", text);
        Check.Has(text.Substring(text.IndexOf('{')), Type(bench, "profile 2023-06-06 10:00 2023-06-06 10:30 json\r"));
    }

    [TestMethod]
    public void A_stalled_terminal_never_delays_metering_and_Ctrl_C_stops_long_output()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Run(Day, Day);
        bench.Terminal.Room = 500;
        Type(bench, "profile 96\r");
        bench.Run(Quarter);
        Check.Equal(97, bench.Device.LastReadSeq);
        bench.Terminal.Room = int.MaxValue;
        Assert.IsTrue(Type(bench, "\u0003").Length < 200);
    }

    [TestMethod]
    public void A_blank_board_says_what_it_needs_next()
    {
        var bench = new Bench("2023-06-06", "");
        bench.Clocks.RtcStopped = true;
        Check.Has("Next: type login", bench.Boot().Terminal.Output.ToString());
        Check.Has("set the clock", Type(bench, FirstLogin + "status\r"));
        Check.Has("connect the net meter", Type(bench, "time 2023-06-06\rstatus\r"));
    }

    [TestMethod]
    public void Energy_that_waits_for_the_clock_is_shown()
    {
        var bench = new Bench("2023-06-06") { ImportW = 1000 };
        bench.Clocks.RtcStopped = true;
        bench.Boot().Run(Hour);
        Check.Has("  waiting                   1.000", Type(bench, "registers\r"));
    }

    [TestMethod]
    public void A_change_needs_a_login_which_times_out()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        Check.Has("needs a login", Type(bench, "set id = roof\r"));
        Check.Has("at least 8", Type(bench, "login\rshort\r"));
        Check.Lacks("password1", Type(bench, FirstLogin));
        Check.Has("ok: changed id", Type(bench, "set id = Roof\r"));
        bench.Run(11 * Minute);
        Check.Has("needs a login", Type(bench, "reboot\r"));
        Check.Has("needs a login", Type(bench, "password\r"));
        Check.Has("ok: logged in", Type(bench.Boot(), "login\rpassword1\r"));
        Check.Equal("Roof", bench.Device.Settings.Id);
        byte[] stored = bench.Files.Get("config.a");
        Check.Lacks("password1", Utf8.Decode(stored, 0, stored.Length));
    }

    [TestMethod]
    public void Wrong_passwords_lock_login_for_a_growing_time_also_across_a_reboot()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        Type(bench, FirstLogin + "logout\rlogin\ra\rlogin\rb\rlogin\rc\r");
        Check.Has("locked for 30", Type(bench.Boot(), "login\r"));
        bench.Run(30 * Second);
        Check.Has("locked for 60", Type(bench, "login\rd\rlogin\r"));
        Check.Equal(4, bench.CountEvents(EventCode.LoginFailed));
        bench.Files.Put(Commands.ImportFiles.PasswordFile, new byte[1]);
        Check.Has("no password yet", Type(bench.Boot(), "login\r"));
    }

    [TestMethod]
    public void What_cannot_be_undone_is_confirmed_first()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Run(Minute);
        Check.Has("not confirmed", Type(bench, FirstLogin + "close\ry\r"));
        Check.Has("366 days after", Type(bench, "time 2024-06-06 00:01\r\u0003"));
        Check.Has("1.50 hours before 2023-06-06 00:01. Reads pause", Type(bench, "time 2023-06-05 22:31\r\u0003"));
        Check.Equal(0, bench.Device.LastStatementSeq);
        Type(bench, "close\rYES\r");
        Check.Equal(1, bench.Device.LastStatementSeq);
    }

    [TestMethod]
    public void A_pasted_tariff_is_checked_whole()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        const string pasted = "tariff load\r\n# mine\r\n\r\nname = mine\r\nutc-offset = -7\r\nperiod all = ";
        Check.Has("error: line 5: 'x' is not a number", Type(bench, FirstLogin + pasted + "x\r\nend\r\n"));
        Check.Has("ok: tariff mine", Type(bench, pasted + "0.1\r\nEND\r\n"));
        Check.Equal("mine", bench.Boot().Device.Tariff.Name);
    }

    [DataRow("xcel-co-2026", "no tariffs by name")]
    [DataRow("2023-06-31", "no such date")]
    [TestMethod]
    public void A_tariff_is_not_asked_for_when_its_time_is_wrong(string time, string expected)
    {
        string text = Type(new Bench("2023-06-06").Boot(), FirstLogin + "tariff load " + time + "\r");
        Check.Has(expected, text);
        Check.Lacks("Paste", text);
    }

    [TestMethod]
    public void Check_gives_no_all_clear_without_a_present_reading()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Net.Failure = BusResult.Timeout;
        bench.Run(Minute, Second);
        Check.Has("WARNING     The net meter is silent", Type(bench, "check\r"));
        Check.Has("WARNING     The net meter has not been read", Type(bench, FirstLogin + "set net.unit = 9\rcheck\r"));
        Check.Has("WARNING     No net meter is set", Type(bench, "set\rnet.meter = none\rnet.map =\rend\rcheck\r"));
    }

    [TestMethod]
    public void Scan_finds_a_meter_at_another_speed_and_puts_the_line_back()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Bus.MeterBaud = 2400;
        bench.Bus.Production.Put(0x48, 4, 0);
        bench.Bus.Production.Put(0x0C, 2, 0);
        Type(bench, "scan 2 3\r");
        bench.Run(Minute, 200);
        Check.Has("unit 2 answers at 2400 baud, parity none; may be: sdm120 sdm230\r\n", bench.Terminal.Output.ToString());
        Check.Has("Found 1", bench.Terminal.Output.ToString());
        Check.Equal(9600, bench.Bus.Baud);
    }

    [TestMethod]
    public void Scan_finds_a_slow_meter_on_the_line_that_is_set()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Bus.ReplyMs = 500;
        bench.Bus.Production.Put(0x48, 4, 0);
        bench.Bus.Production.Put(0x0C, 2, 0);
        Type(bench, "scan 2\r");
        bench.Run(Minute, 200);
        Check.Has("unit 2 answers at 9600 baud, parity none; may be: sdm120", bench.Terminal.Output.ToString());
    }

    [TestMethod]
    public void Scan_prefers_the_profiles_that_find_a_serial_number()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        for (int address = 0; address < 0x68; address++)
        {
            bench.Bus.Production.Put(address, 1, 0);
        }

        for (int i = 0; i < 7; i++)
        {
            bench.Bus.Production.Put(0x5000 + i, 1, '1' + i);
        }

        Type(bench, "scan 2\r");
        bench.Run(Minute, 200);
        Check.Has("may be: em340\r\n", bench.Terminal.Output.ToString());
    }

    [DataRow("12:00", 12_000, 12_000, "No warnings")]
    [DataRow("12:00", 4000, 12_000, "wrong register map")]
    [DataRow("01:00", 0, -2000, "reversed CT")]
    [DataRow("12:00", 0, -2000, "Export without production")]
    [TestMethod]
    public void Check_warns_of_wrong_wiring(string time, int importW, int shownW, string expected)
    {
        Bench bench = new Bench("2023-06-06 " + time, BothMeters) { ImportW = importW, ExportW = importW == 0 ? 2000 : 0 }.Boot();
        bench.Net.Put(8, 2, shownW);
        bench.Run(Quarter, 30 * Second);
        Check.Has(expected, Type(bench, "check\r"));
    }

    [DataRow(0)]
    [DataRow(0x80)]
    [TestMethod]
    public void A_meter_reader_gets_a_readout_in_its_own_framing(int parityBit)
    {
        Bench bench = new Bench("2023-06-06 15:00") { ImportW = 1000 }.Boot();
        bench.Run(Hour);
        bench.Terminal.Input.AddByte('/' | parityBit).Add("?!").AddByte('\r' | parityBit);
        Check.Equal("", Type(bench, "\n"));
        bench.Run(300, 100);
        Check.Equal('/' | parityBit, bench.Terminal.Output.Bytes[0]);
        Type(bench, "\u0006050\r\n");
        bench.Run(300, 100);
        byte[] bytes = bench.Terminal.Output.ToBytes();
        int check = 0;
        for (int i = 1; i < bytes.Length; i++)
        {
            bytes[i] &= (byte)(parityBit == 0 ? 0xFF : 0x7F);
            check ^= bytes[i];
        }

        Check.Equal(0, check);
        Check.Has("\r\n1.8.0(000001.000*kWh)\r\n1.8.1(000001.000*kWh)\r\n1.8.2(000000.000*kWh)", Utf8.Decode(bytes, 1, bytes.Length - 2));
        Check.Has("Election", Type(bench, "\u0001B0\u0003qbank\r"));
    }

    /// <summary>Returns all that the console wrote in answer.</summary>
    private static string Type(Bench bench, string text)
    {
        bench.Terminal.Output.Clear();
        bench.Terminal.Input.Add(text);
        for (int i = 0; i < 200; i++)
        {
            bench.Tick();
        }

        return bench.Terminal.Output.ToString();
    }
}
