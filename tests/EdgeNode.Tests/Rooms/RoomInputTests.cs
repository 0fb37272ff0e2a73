using EdgeNode.Api;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Rooms;
using static EdgeNode.Tests.Rooms.RoomCommandTests;

namespace EdgeNode.Tests.Rooms;

public sealed class RoomInputTests
{
    [Fact]
    [Trait("Fault", "I7")]
    public async Task A_room_that_is_created_with_a_pasted_accent_is_found_with_a_typed_one()
    {
        await using var node = await new TestNode("shed", On).StartAsync();

        Assert.Equal("K\u00fcche", (await node.JsonAsync("room", "create", "Ku\u0308che")).Text("id"));
        await node.JsonAsync("room", "send", "K\u00fcche", "hello");
        Assert.Single((await node.JsonAsync("room", "read", "Ku\u0308che")).AsArray());
    }

    [Fact]
    public void The_api_states_the_libraries_choices_and_limits()
    {
        Assert.Equal(ChatDraft.Formats, RoomFormats.All);
        Assert.Equal(Roster.Statuses, RoomPresences.All);
        Assert.Equal(Bitswap.MaxBlockSize, BlockInfo.MaxSize);
        Assert.Equal(TaskEnvelope.LongestLife, TimeSpan.FromSeconds(TransportTaskRequest.MaxTtlSeconds));
    }
}
