using EdgeNode.Core.Settings;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests;

[Trait("Fault", "I7")]
public sealed class TypedNameTests
{
    private const string Composed = "K\u00fcche";
    private const string Decomposed = "Ku\u0308che";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_room_is_the_same_however_its_accent_is_spelled(bool ephemeral)
    {
        await using var agent = await TestAgent.StartAsync("shed");

        var room = await agent.Node.JoinAsync(Decomposed, ephemeral);

        Assert.Equal(Composed, room.Id);
        Assert.Same(room, await agent.Node.JoinAsync(Composed, ephemeral));
        Assert.Same(room, agent.Node.Rooms.Get(Decomposed));
        Assert.Same(room, await agent.Node.LeaveAsync(Decomposed, default));
    }

    [Fact]
    public void A_room_in_the_settings_gets_the_composed_spelling()
    {
        var file = SettingsFile.Parse($"[nexus]\nrooms = [\"{Decomposed}\", \"{Composed}\"]");

        var settings = NexusSettings.Read(file.Root.Section("nexus"), System.Net.IPAddress.Loopback);

        Assert.Equal([Composed], settings.Rooms);
    }

    [Fact]
    public async Task An_agent_is_found_however_its_accent_is_spelled()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await using var kitchen = await TestAgent.StartAsync(Composed);
        await shed.ConnectAsync(kitchen);
        await Wait.Until("the name is known", () => shed.Node.Agents.NameOf(kitchen.Id) is not null);

        Assert.Equal(kitchen.Id, shed.Node.ResolveAgent(Decomposed));
    }
}
