using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Bench;

/// <summary>Counts the encrypted bytes of gossip, both directions together. They do not depend on the build, so this runs in memory.</summary>
internal sealed class GossipBenchmark : Benchmark
{
    private const int Peers = 20;

    public override async Task RunAsync()
    {
        foreach (var profile in Profile.All)
        {
            var network = new MemoryNetwork();

            // The other peers exist only as records. With room for more links, the tries to reach them through a relay would be counted too.
            MeshNode Node(string name) => new(network, name) { Time = new FakeTimeProvider(), Settings = new() { Name = name, Profile = profile, MaxLinks = 2 } };
            await using var old = await Node("study").StartAsync();
            await using var newcomer = await Node("shed").StartAsync();
            for (var n = 0; n < Peers; n++)
            {
                using var peer = Identity.Generate();
                old.Membership.Set(peer.Id, Relation.Member);
                newcomer.Membership.Set(peer.Id, Relation.Member);
                var record = new NodeRecord(peer.Id, peer.Agreement.PublicKey, $"board-{n}", profile, [new Uri($"http://192.168.1.{100 + n}:6777/")]);
                old.Get<Bulletins>().Accept(Bulletin.Sign(peer.Signing, BulletinKind.Record, 1, record.Encode()));
            }

            long bytes = 0;
            network.Tap = (_, _, message) => Interlocked.Add(ref bytes, message.Length) > 0 ? message : null;
            network.CanDial = (from, _) => from == "shed";
            MeshNode.Introduce(Relation.Member, old, newcomer);
            var link = await newcomer.Get<Connector>().ReachAsync(old.Id, CancellationToken.None);
            await Wait.Until("the newcomer has every record", () => newcomer.Get<Bulletins>().Current.Count == Peers + 2);
            var minimal = profile == Profile.Minimal;
            Report($"{profile.Name}, {Peers} peers: first contact, with the handshake", bytes, "B", minimal ? "under 5,000" : null);

            // The first round lets the start-up traffic end.
            await newcomer.Get<GossipExchange>().RunAsync(link, CancellationToken.None);
            var before = bytes;
            await newcomer.Get<GossipExchange>().RunAsync(link, CancellationToken.None);
            Report($"{profile.Name}, {Peers} peers: a round when nothing changed", bytes - before, "B", minimal ? "under 400" : null);
        }
    }
}
