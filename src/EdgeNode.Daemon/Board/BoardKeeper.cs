using EdgeNode.Board;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Daemon.Community;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Safety;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Board;

/// <summary>Joins the board to the node: the node's state becomes what the LED and display show, and the button pairs and resets.</summary>
internal sealed class BoardKeeper(
    NodeBoard board, MeshSettings settings, IMembership membership, LinkManager links, Mailbox mailbox, HaltSwitch halt, HealthBoard health,
    PairingWindow window, RootKey root, Resetter resetter, ILogger<BoardKeeper> log) : IHostedService
{
    private readonly Lock _gate = new();
    private readonly Lock _haltGate = new();
    private readonly TaskCompletionSource _resetting = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _mailWaiting;

    /// <summary>Completes when the button has been held long enough, just before this life of the node ends.</summary>
    public Task Resetting => _resetting.Task;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        if (board.Plan.IsBare)
        {
            return Task.CompletedTask;
        }

        board.Pressed += OpenWindow;
        board.Held += Reset;
        membership.Changed += Refresh;
        root.Changed += Refresh;
        window.Changed += Refresh;
        health.Changed += Refresh;
        links.LinkUp += _ => Refresh();
        links.LinkDown += _ => Refresh();
        mailbox.Inbox.Changed += FollowMail;
        halt.Changed += FollowHalt;
        FollowHalt();
        board.Start();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Completes when the board shows the node's present state.</summary>
    public Task SettleAsync()
    {
        Refresh();
        return board.SettleAsync();
    }

    private void OpenWindow()
    {
        log.LogInformation("The button was pressed, and a pairing window opens");
        window.Open(board.State.Screen is null ? CodeChannel.Led : CodeChannel.Display);
    }

    private void Reset()
    {
        log.LogWarning("The button was held, and the node resets");
        _resetting.TrySetResult();
        board.Pins.MakeSafe();
        Task.Run(() => resetter.ResetAsync()).Detach(log, "The reset");
    }

    // Raised for every letter, on the store's thread.
    private void FollowMail()
    {
        if (mailbox.Inbox.Waiting > 0 != _mailWaiting)
        {
            Refresh();
        }
    }

    private void FollowHalt()
    {
        lock (_haltGate)
        {
            board.Pins.SetHalted(halt.IsHalted);
        }

        Refresh();
    }

    private void Refresh()
    {
        lock (_gate)
        {
            board.Show(new BoardView
            {
                Name = settings.Name,
                Paired = membership.Community is not null,
                Links = links.Count,
                MailWaiting = _mailWaiting = mailbox.Inbox.Waiting > 0,
                Halted = halt.IsHalted,
                Fault = health.Conditions.FirstOrDefault(condition => condition is { Severity: Severity.Error, Code: not HaltSwitch.Condition })?.Message,
                Pairing = window.Current switch
                {
                    null => null,
                    { Channel: CodeChannel.Label } => new PairingView(null, null, Blinked: false),
                    var open => new PairingView(open.Code, open.Uri, open.Channel == CodeChannel.Led),
                },
                CanReset = board.Plan.ButtonResets && !root.IsHere,
            });
        }
    }
}
