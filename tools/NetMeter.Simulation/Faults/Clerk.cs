using System.Globalization;
using NetMeter.Core;
using NetMeter.Core.Commands;
using NetMeter.Simulation.Auditing;
using NodaTime;

namespace NetMeter.Simulation.Faults;

/// <summary>
/// Sees one account command at a time through, at the console or over MQTT, as a careful person would. One for each epoch.
/// </summary>
internal sealed class Clerk(World world, Board board, HeadEnd headEnd)
{
    private readonly HashSet<string> _gardenMonths = [];
    private string _election = board.Auditor.Contract.Election;
    private bool _vacant;
    private bool _tariffLoaded;
    private Order? _order;
    private bool _awaitingAck;

    /// <summary>While a console command may or may not have been saved: the last event before it.</summary>
    private long? _unsureAfterSeq;

    public bool IsIdle => _order is null;

    public override string ToString() => _order?.Command ?? "";

    /// <summary>Takes on a command that would change something, unless one is in hand.</summary>
    public void Choose()
    {
        Dice dice = world.Dice;
        LocalDate yesterday = Denver.Date(world.NowMs - Denver.Day);
        long figure = dice.Between(10_000, 99_999);
        switch (_order is null ? dice.Between(0, 11) : -1)
        {
            case 0 or 1 when _election == "cash-out" && !_vacant:
                _election = "rollover";
                Take("elect rollover", new Effect("election-changed", "", 0, 0));
                break;
            case 2 or 3:
                int year = yesterday.Year - (int)dice.Between(0, 1);
                Take($"ahic {year} {figure / 10_000}.{figure % 10_000:0000}", new Effect("ahic-entered", "", year, figure));
                break;
            case 4 or 5 or 6:
                EnterGarden((int)dice.Scaled(1, 4));
                break;
            case 7 when !_vacant:
                _vacant = true;
                Take("end-service", new Effect("service-ended", "", 0, 0));
                break;
            case 8:
            case >= 0 when _vacant && dice.Percent(60):
                _vacant = false;
                _election = dice.Pick("cash-out", "cash-out", "rollover", "rollover-kwh");
                Take($"new-occupant {_election}", new Effect("new-occupant", _election, 0, 0));
                break;
            case >= 9:
                Close(dice.Percent(50));
                break;
        }
    }

    public void EnterGarden(int monthsAgo)
    {
        string month = Denver.Date(world.NowMs - Denver.Day).PlusMonths(-monthsAgo).ToString("yyyy-MM", CultureInfo.InvariantCulture);
        if (_order is null && board.Auditor.Contract.GardenSharePercent > 0 && !_vacant && _gardenMonths.Add(month))
        {
            long kwh = world.Dice.Between(10_000, 99_999);
            Take($"garden {month} {kwh}", new Effect("garden-entered", month, kwh * 1000, 0));
        }
    }

    public void Close(bool remote) =>
        _order = new Order("close", new Effect("close-requested", remote ? "head-end" : "technician", 0, 0), remote);

    /// <summary>Loads the two-period tariff for a later quarter-hour, once. Call when all is calm.</summary>
    public void LoadTariff(long atMs)
    {
        if (!_tariffLoaded && _order is null)
        {
            _tariffLoaded = true;
            board.Auditor.Contract.TariffChangeMs = atMs;
            _order = new Order(
                $"tariff load {Denver.Iso(atMs)}\n{board.Auditor.Contract.Second.ToFile()}",
                new Effect("tariff-loaded", "two", 0, atMs),
                false);
        }
    }

    /// <summary>Makes the next attempt.</summary>
    public void Act()
    {
        if (_order is { Remote: true } remote)
        {
            ActRemotely(remote);
        }
        else if (_order is not null && board.Device is Device device)
        {
            ActAtConsole(_order, device);
        }
    }

    private void Take(string command, Effect effect) => _order = new Order(command, effect, world.Dice.Percent(60));

    private void ActRemotely(Order order)
    {
        if (_awaitingAck)
        {
            bool? done = headEnd.Result();
            _awaitingAck = done is null;
            if (done == true)
            {
                Confirm(order.Effect with { RemoteId = headEnd.Id });
            }
        }
        else if (board.Auditor.Inbox.Epoch != 0)
        {
            _awaitingAck = true;
            headEnd.Send(order.Command);
        }
    }

    private void ActAtConsole(Order order, Device device)
    {
        if (_unsureAfterSeq is long afterSeq)
        {
            // Without a clear reply, the event log says whether the command took effect.
            if (board.IsSaving && board.Flash.Health == FlashHealth.Good)
            {
                _unsureAfterSeq = null;
                if (WasLogged(device, afterSeq, order.Effect.Code))
                {
                    Confirm(order.Effect);
                }
            }

            return;
        }

        long lastSeq = device.LastEventSeq;
        CommandResult? result = board.Execute(order.Command);
        if (result is null || !board.IsSaving)
        {
            _unsureAfterSeq = result is { Ok: false } && order.Effect.Code != "tariff-loaded" ? null : lastSeq;
        }
        else if (result.Ok)
        {
            Confirm(order.Effect);
        }
    }

    private bool WasLogged(Device device, long afterSeq, string code)
    {
        for (long seq = device.LastEventSeq; seq > afterSeq; seq--)
        {
            if (board.Auditor.Inbox.Events.TryGet(seq, out PublishedEvent sent) ? sent.Code == code : device.Event(seq)?.CodeName() == code)
            {
                return true;
            }
        }

        return false;
    }

    private void Confirm(Effect effect)
    {
        world.Count(effect.RemoteId == 0 ? "account commands at the console" : "account commands over MQTT");
        board.Auditor.Confirmed.Add(effect);
        _order = null;
    }

    private sealed record Order(string Command, Effect Effect, bool Remote);
}
