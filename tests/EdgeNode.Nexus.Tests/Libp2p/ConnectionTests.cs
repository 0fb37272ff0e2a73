using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Tests.Support;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Nexus.Tests.Libp2p;

public sealed class ConnectionTests
{
    [Theory]
    [InlineData(null)]
    [InlineData("ws")]
    public async Task Many_windows_of_data_cross_several_streams_at_once(string? webSocket)
    {
        await using PeerHost server = BarePeer.Start(), client = BarePeer.Start();
        server.Streams.Handle("/hash", Wait.Patience, async (stream, cancel) =>
            await stream.WriteAsync(SHA256.HashData(await stream.ReadBytesAsync(1_500_000, cancel)), cancel));
        var connection = await client.DialAsync(server.Addresses[0] with { WebSocket = webSocket }, default);

        await Task.WhenAll(Enumerable.Range(0, 4).Select(async _ =>
        {
            var data = RandomNumberGenerator.GetBytes(1_500_000);
            using var stream = await connection.OpenAsync(["/unknown", "/hash"], default);
            await stream.WriteAsync(data, default);
            Assert.Equal(SHA256.HashData(data), await stream.ReadBytesAsync(32, default));
        })).Soon();
    }

    [Fact]
    public async Task Identify_and_ping_answer_and_an_unknown_protocol_is_refused()
    {
        await using PeerHost server = BarePeer.Start(), client = BarePeer.Start();
        Identify.Serve(server, "test/1");
        Ping.Serve(server);
        var connection = await client.DialAsync(server.Addresses[0] with { Peer = null }, default);

        var identity = await Identify.AskAsync(connection, default);
        Assert.Equal((server.Id, "test/1"), (connection.Peer, identity.Agent));
        Assert.Equal(server.Addresses, identity.Addresses);
        Assert.Equal([Identify.Protocol, Ping.Protocol], identity.Protocols);
        using var ping = await connection.OpenAsync([Ping.Protocol], default);
        Assert.True(await Ping.MeasureAsync(ping, TimeProvider.System, default) > TimeSpan.Zero);
        await Assert.ThrowsAsync<ProtocolRefusedException>(() => connection.OpenAsync(["/nothing"], default));
    }

    [Fact]
    [Trait("Fault", "15")]
    public async Task Another_peer_at_the_dialled_address_is_refused_and_never_learns_who_called()
    {
        await using PeerHost server = BarePeer.Start(), client = BarePeer.Start(), meant = BarePeer.Start();
        var error = await Assert.ThrowsAsync<InvalidDataException>(() => client.DialAsync(server.Addresses[0] with { Peer = meant.Id }, default));

        Assert.Contains(server.Id.ToString(), error.Message);
        Assert.Empty(server.Connections);
    }

    [Fact]
    [Trait("Fault", "19")]
    public async Task A_frozen_peer_is_given_up_on()
    {
        var time = new FakeTimeProvider();
        await using var server = BarePeer.Start(time);
        using var upgrader = new Upgrader(new(SigningKey.Generate()), AgreementKey.Generate());
        using var frozen = (await upgrader.UpgradeAsync(await Sockets.DialAsync(server.Addresses[0], default), true, null, default)).Channel;
        await Wait.Until("it is connected", () => server.Connections.Count == 1);
        var closed = server.Connections[0].Closed;

        await Wait.Until("it is dropped", () =>
        {
            time.Advance(TimeSpan.FromSeconds(20));
            return closed.IsCompleted;
        });
        Assert.Equal("the peer stopped answering", await closed);
    }

    [Theory]
    [InlineData("GET / HTTP/1.1\r\nHost: x\r\n\r\n", "HTTP/1.1 426")]
    [InlineData("SSH-2.0-OpenSSH_9.2 and a good deal more text, which is long enough to fill what its first byte promised\r\n", "\u0013/multistream")]
    public async Task A_caller_of_another_protocol_is_hung_up_on(string greeting, string answer)
    {
        await using var server = BarePeer.Start();
        using var caller = new TcpClient();
        await caller.ConnectAsync(IPAddress.Loopback, server.Addresses[0].Port);
        await caller.GetStream().WriteAsync(System.Text.Encoding.ASCII.GetBytes(greeting));
        using var received = new MemoryStream();
        var ending = await Record.ExceptionAsync(() => caller.GetStream().CopyToAsync(received).Soon());

        // Hanging up on unread bytes resets the socket, which may overtake the answer.
        Assert.True(ending is IOException || System.Text.Encoding.ASCII.GetString(received.ToArray()).StartsWith(answer, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Callers_past_the_limit_are_turned_away_and_the_node_can_still_dial()
    {
        await using PeerHost server = BarePeer.Start(maxConnections: 1), first = BarePeer.Start(), second = BarePeer.Start();
        await first.DialAsync(server.Addresses[0], default);
        await Wait.Until("the first is in", () => server.Connections.Count == 1);

        await (await second.DialAsync(server.Addresses[0], default)).Closed.Soon();
        await server.DialAsync(second.Addresses[0], default);
        Assert.Equal([first.Id, second.Id], server.Connections.Select(connection => connection.Peer));
    }

    [Theory]
    [InlineData("/ip4/10.1/tcp/1")]
    [InlineData("/ip4/010.0.0.1/tcp/1")]
    [InlineData("/ip4/::1/tcp/1")]
    [InlineData("/ip4/10.0.0.1/tcp/65536")]
    [InlineData("/ip4/10.0.0.1/udp/1/quic-v1")]
    [InlineData("/ip4/10.0.0.1/tcp/1/p2p/12D3")]
    [InlineData("/dns4/a@b/tcp/1")]
    [InlineData("10.0.0.1:9090")]
    public void An_address_that_is_unclear_or_unusable_does_not_parse(string text) => Assert.Null(Multiaddr.TryParse(text));
}
