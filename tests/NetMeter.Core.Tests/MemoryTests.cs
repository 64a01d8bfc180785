using NetMeter.Core.Commands;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Storage;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Text;

namespace NetMeter.Core.Tests;

[TestClass]
public class MemoryTests
{
    private const string Refusal = "too little memory";
    private const string SecondMeter = "set production.meter = sdm630";
    private const string WithBroker = Bench.OneMeter + "mqtt.url = mqtt://broker\nhomeassistant = off\n";
    private const string Flat = "tariff load\nformat = 1\nname = flat\nutc-offset = -07:00\nperiod all = 0.13\n";

    [DataRow(SecondMeter)]
    [DataRow(Flat)]
    [TestMethod]
    public void A_change_that_does_not_fit_is_refused_whole_and_works_once_there_is_room(string command)
    {
        var heap = new Heap { Free = 50_000 };
        Bench bench = new Bench("2023-06-06") { Memory = heap }.Boot();
        long events = bench.Device.LastEventSeq;
        heap.Free = 2000;
        Check.Has(Refusal, bench.Refusal(command));
        Check.Equal(events, bench.Device.LastEventSeq);
        heap.Free = 50_000;
        bench.Do(command);
        Assert.IsTrue(bench.Device.LastEventSeq > events);
    }

    [TestMethod]
    public void What_would_leave_no_room_to_close_a_cycle_is_refused_but_what_keeps_no_more_is_not()
    {
        Bench bench = new Bench("2023-06-06") { Memory = new Heap { Free = HeapGuard.ReserveBytes + 500 } }.Boot();
        Check.Has(Refusal, bench.Refusal(SecondMeter));
        bench.Do("set read-day = 9");
        bench.Do(Flat);
    }

    [TestMethod]
    public void A_file_that_does_not_fit_does_not_stop_the_start()
    {
        var heap = new Heap { Free = 2000 };
        var bench = new Bench("2023-06-06") { Memory = heap };
        bench.Files.Put(ImportFiles.SettingsFile, Utf8.Encode("read-day = 9"));
        Check.Equal(1, bench.Boot().Device.Settings.ReadDay);
        Check.Has(Refusal, bench.LastEvent(EventCode.ImportRefused).Describe());
        heap.Free = 50_000;
        Check.Equal(9, bench.Boot().Device.Settings.ReadDay);
    }

    [TestMethod]
    public void A_statement_that_finds_no_room_is_published_later()
    {
        Bench bench = new Bench("2023-06-06", WithBroker).Boot();
        bench.Run(20 * Bench.Minute, 5 * Bench.Minute);
        bench.Broker.NoRoomFor = "statements";
        bench.Do("close");
        bench.Run(Bench.Minute, 5 * Bench.Second);
        Check.Equal(2, bench.Broker.Connects);
        Check.Equal(1, bench.Broker.On("statements").Length);
    }

    [TestMethod]
    public void Reads_go_past_a_statement_that_never_finds_room()
    {
        Bench bench = new Bench("2023-06-06", WithBroker).Boot();
        bench.Run(20 * Bench.Minute, 5 * Bench.Minute);
        bench.Do("close");
        for (int tick = 0; tick < 300; tick++)
        {
            bench.Broker.NoRoomFor = "statements";
            bench.Run(10 * Bench.Second, 10 * Bench.Second);
        }

        Check.Equal(0, bench.Broker.On("statements").Length);
        Check.Equal(4, bench.Broker.On("reads").Length);
    }

    [TestMethod]
    public void A_state_leaves_its_backup_out_while_there_is_no_room()
    {
        var heap = new Heap { Free = 50_000 };
        Bench bench = new Bench("2023-06-06", WithBroker) { Memory = heap }.Boot();
        heap.Free = 5000;
        bench.Run(16 * Bench.Minute, Bench.Minute);
        Check.Lacks("backup", string.Concat(bench.Broker.On("state")));
        heap.Free = 50_000;
        bench.Run(Bench.Minute, Bench.Minute);
        Check.Has("backup", bench.Broker.Last("state"));
    }

    [TestMethod]
    public void A_line_of_many_words_is_refused_before_it_is_split()
    {
        Bench bench = new Bench("2023-06-06") { Memory = new Heap { Free = 15_000 } }.Boot();
        string line = "status";
        for (int word = 0; word < 120; word++)
        {
            line += " a";
        }

        Check.Has(Refusal, bench.Ask(line));
        Check.Has(Refusal, bench.Refusal(line));
        Check.Lacks(Refusal, bench.Ask("status a a a"));
    }

    [TestMethod]
    public void What_must_read_an_earlier_tariff_back_is_refused_until_there_is_room()
    {
        var heap = new Heap { Free = 50_000 };
        Bench bench = new Bench("2023-06-06") { Memory = heap }.Boot();
        bench.Do("tariff load 2023-06-08" + Flat.Substring("tariff load".Length));
        bench.Run(74 * Bench.Hour, Bench.Hour);
        heap.Free = 2000;
        Check.Has(Refusal, bench.Ask("statement 2023-06-06 2023-06-09"));
        Check.Has(Refusal, bench.Refusal("rewind 2023-06-06 12:00"));
        heap.Free = 50_000;
        Check.Has("Amount Due", bench.Ask("statement 2023-06-06 2023-06-09"));
        bench.Do("rewind 2023-06-06 12:00");
    }

    [DataRow(255)]
    [DataRow(256)]
    [DataRow(513)]
    [TestMethod]
    public void A_long_text_is_the_same_after_being_handled_in_pieces(int length)
    {
        string text = new string('a', length - 2) + "\u00E9\u20AC" + new string('b', 300);
        byte[] bytes = Utf8.Encode(text);
        Check.Equal(length + 303, bytes.Length);
        Check.Equal(text, Utf8.Decode(bytes, 0, bytes.Length));
        Check.Equal(text.Substring(1, length + 7), Words.Part(text, 1, length + 8));
    }

    private sealed class Heap : IMemory
    {
        public int Free;

        public int FreeBytes() => Free;
    }
}
