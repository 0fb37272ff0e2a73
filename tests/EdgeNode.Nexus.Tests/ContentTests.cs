using System.Security.Cryptography;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests;

public sealed class ContentTests
{
    [Fact]
    public async Task The_largest_block_is_found_among_several_peers_and_a_missing_one_is_reported()
    {
        await using TestAgent holder = await TestAgent.StartAsync("holder"), other = await TestAgent.StartAsync("other");
        await using var asker = await TestAgent.StartAsync("asker");
        await using var noBitswap = BarePeer.Start();
        await asker.ConnectAsync(holder);
        await asker.ConnectAsync(other);
        await asker.Node.ConnectAsync(noBitswap.Addresses[0], default);
        var block = RandomNumberGenerator.GetBytes(Bitswap.MaxBlockSize);

        Assert.Equal(block, await asker.Node.Bitswap.FetchAsync(await holder.Node.Pins.PinAsync("big", Cid.Raw, block), null, default));
        Assert.Null(await asker.Node.Bitswap.FetchAsync(Cid.Of(Cid.Raw, [1]), null, default));
    }

    [Fact]
    public async Task A_block_that_does_not_hash_to_the_cid_is_not_taken()
    {
        await using var asker = await TestAgent.StartAsync("asker");
        await using var liar = BarePeer.Start();
        liar.Streams.Handle(Bitswap.Protocol, Wait.Patience, async (stream, cancel) =>
        {
            var cid = BitswapMessage.Parse(await stream.ReadFrameAsync(4096, cancel)).Wants[0].Cid;
            using var answer = await stream.Connection.OpenAsync([Bitswap.Protocol], cancel);
            await answer.WriteAsync(new BitswapMessage { Blocks = [new(cid, "false"u8.ToArray())], Presences = [new(cid, false)] }.ToFrame(), cancel);
            await answer.FinishAsync(cancel);
        });
        await asker.Node.ConnectAsync(liar.Addresses[0], default);

        Assert.Null(await asker.Node.Bitswap.FetchAsync(Cid.Of(Cid.Raw, "true"u8), null, default));
    }

    [Fact]
    public async Task A_light_node_listens_nowhere_and_provides_nothing()
    {
        await using var light = await TestAgent.StartAsync("light", TestAgent.Defaults with { Role = NexusRole.Light });
        await using var full = await TestAgent.StartAsync("full");
        await light.ConnectAsync(full);

        Assert.Empty(light.Node.Host.Addresses);
        Assert.Null(await full.Node.Bitswap.FetchAsync(await light.Node.Pins.PinAsync("mine", Cid.Raw, [1]), null, default));
    }

    [Fact]
    public async Task Blocks_count_against_the_quota_and_stay_while_any_name_pins_them()
    {
        await using var shed = await TestAgent.StartAsync("shed", files: new(QuotaBytes: 100_000));
        var pins = shed.Node.Pins;
        var cid = await pins.PinAsync("one", Cid.Raw, new byte[60_000]);
        await pins.PinAsync("two", Cid.Raw, new byte[60_000]);
        Assert.Contains("quota", (await Assert.ThrowsAsync<EdgeNodeException>(() => pins.PinAsync("three", Cid.Raw, new byte[60_001]))).Message);

        await pins.UnpinAsync(pins.List("one"));
        Assert.True(pins.Has(cid));
        await pins.UnpinAsync(pins.List("two"));
        Assert.False(pins.Has(cid));
    }

    [Fact]
    public async Task A_profile_changes_only_with_the_node_and_links_to_the_one_before()
    {
        var settings = TestAgent.Defaults with { Listen = [] };
        await using var shed = await TestAgent.StartAsync("shed", settings);
        var first = shed.Node.Agents.Self.Profile!;
        await shed.StopAsync();
        await shed.ResumeAsync(settings);
        Assert.Equal(first, shed.Node.Agents.Self.Profile);

        await shed.StopAsync();
        await shed.ResumeAsync(settings with { Role = NexusRole.Storage });
        var profile = Profile.Decode(shed.Node.Pins.Read(shed.Node.Agents.Self.Profile!), shed.Id);
        Assert.Equal(("storage-provider", first.ToString()), (profile.Text("role"), profile.Text("previousVersion")));
    }
}
