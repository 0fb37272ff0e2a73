namespace EdgeNode.Simulation;

/// <summary>Keeps breaking things at random. Each fault mends itself after a while, and they overlap.</summary>
internal sealed class Faults(World world, IReadOnlyList<Machine> machines)
{
    private readonly HashSet<object> _afflicted = [];

    public int Count { get; private set; }

    /// <summary>Completes when the time is up and the last fault has been mended.</summary>
    public async Task RunAsync(TimeSpan length)
    {
        var running = new List<Task>();
        for (var end = world.Scheduler.Now + length; world.Scheduler.Now < end; await world.Scheduler.DelayAsync(world.Seconds(1, 400) / machines.Count))
        {
            var machine = world.Pick(machines);
            running.Add(world.Random.Next(10) switch
            {
                0 or 1 => ForAWhileAsync(machine, $"{machine.Name} is killed", machine.Kill, machine.StartAsync),
                2 or 3 => ForAWhileAsync(machine, $"{machine.Name} loses power", machine.CutPower, machine.StartAsync),
                4 => ForAWhileAsync(machine, $"{machine.Name} freezes", machine.Life.Freeze, Sync(machine.Life.Thaw)),
                5 when !machine.HasTimeService => ForAWhileAsync(machine, $"{machine.Name}'s date jumps", () => StepDate(machine), Sync(() => StepDate(machine))),
                6 => ForAWhileAsync(machines, "the network splits", () => Split(world.Random.Next(2, 4)), Sync(() => Split(1))),
                7 => ForAWhileAsync(world.Network, "the network turns bad", () => SetWeather(0.4 * world.Random.NextDouble(), world.Seconds(0.005, 1)), Sync(Calm)),
                _ => KillInMidExchangeAsync(machine),
            });
        }

        await Task.WhenAll(running);
    }

    private static Func<Task> Sync(Action mend) => () =>
    {
        mend();
        return Task.CompletedTask;
    };

    private void StepDate(Machine machine) =>
        machine.Life.Clock.DateError = DateTimeOffset.UnixEpoch.AddDays(world.Random.Next(100 * 365)) - world.Scheduler.Director.Clock.GetUtcNow();

    private void Split(int sides)
    {
        foreach (var machine in machines)
        {
            machine.Host.Side = world.Random.Next(sides);
        }
    }

    private void SetWeather(double loss, TimeSpan delay) => (world.Network.Loss, world.Network.Delay) = (loss, delay);

    private void Calm() => SetWeather(0, Network.CalmDelay);

    /// <summary>At a random moment a node is nearly always idle. This one dies having stored something whose answer never leaves.</summary>
    private async Task KillInMidExchangeAsync(Machine machine)
    {
        const int LongerThanAHeartbeat = 150;
        if (!_afflicted.Add(machine))
        {
            return;
        }

        var struck = new TaskCompletionSource();
        machine.Host.Sending = bytes =>
        {
            if (bytes > LongerThanAHeartbeat && struck.TrySetResult())
            {
                machine.CutPower();
            }
        };
        await Task.WhenAny(struck.Task, world.Scheduler.DelayAsync(TimeSpan.FromSeconds(30)));
        machine.Host.Sending = null;
        _afflicted.Remove(machine);
        if (struck.Task.IsCompleted)
        {
            await ForAWhileAsync(machine, $"{machine.Name} loses power as it speaks", machine.CutPower, machine.StartAsync);
        }
    }

    private async Task ForAWhileAsync(object victim, string what, Action strike, Func<Task> mend)
    {
        if (_afflicted.Add(victim))
        {
            Count++;
            world.Say(what);
            strike();
            await world.Scheduler.DelayAsync(world.Seconds(0.1, 600));
            world.Say($"over: {what}");
            await mend();
            _afflicted.Remove(victim);
        }
    }
}
