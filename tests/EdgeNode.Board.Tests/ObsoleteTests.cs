using EdgeNode.Board.Sensors;
using EdgeNode.Core;
using EdgeNode.Core.Health;

#pragma warning disable CS0618

namespace EdgeNode.Board.Tests;

public sealed class ObsoleteTests
{
    [Fact]
    public void A_board_that_is_made_without_a_logger_says_at_once_that_it_is_unknown()
    {
        using var folder = new TempFolder();
        var health = new HealthBoard();

        using var board = new NodeBoard(
            Bench.PlanOf("board = 'generic'"), new StateFolder(folder.Path), health, TimeProvider.System);

        Assert.True(health.Has("board_unknown"));
    }

    [Fact]
    public void A_watch_that_is_made_by_its_constructor_samples()
    {
        using var bench = new Bench("sensors.air = { source = 'temperature' }");
        var sensors = bench.Board.Sensors;
        List<SensorReading> seen = [];

        using var watch = new SensorWatch(sensors, sensors.Named[0], bench.Time, seen.Add, bench.Health);

        Assert.Equal("air", Assert.Single(seen).Name);
    }
}
