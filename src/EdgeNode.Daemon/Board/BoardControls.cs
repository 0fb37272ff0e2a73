using EdgeNode.Board;
using EdgeNode.Community.Pairing;
using EdgeNode.Daemon.Community;
using EdgeNode.Mesh.Safety;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Board;

/// <summary>
/// Starts the board, holds its outputs safe during a halt, and lets its button pair and reset. The board runs on until
/// it is disposed, so a pulse still ends on time while the node stops.
/// </summary>
internal sealed class BoardControls(
    NodeBoard board, HaltSwitch halt, PairingWindow window, Resetter resetter, ILogger<BoardControls> log)
    : IPart, IHostedService
{
    private readonly Lock _haltGate = new();
    private readonly TaskGroup _tasks = new(log);
    private readonly TaskCompletionSource _resetting = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Completes when the button has been held long enough, just before this life of the node ends.</summary>
    public Task Resetting => _resetting.Task;

    /// <summary>A bare board is attached too, since a reload can give it pins and a button.</summary>
    public void Attach()
    {
        board.Pressed += OpenWindow;
        board.Held += Reset;
        halt.Changed += FollowHalt;
        FollowHalt();
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        board.Start();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        board.Pressed -= OpenWindow;
        board.Held -= Reset;
        return _tasks.StopAsync(cancellationToken);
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

        // The board's thread waits for this handler.
        _tasks.Run("The reset", stop => Task.Run(() => resetter.ResetAsync(), stop));
    }

    private void FollowHalt()
    {
        lock (_haltGate)
        {
            board.Pins.SetHalted(halt.IsHalted);
        }
    }
}
