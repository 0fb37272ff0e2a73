using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;

namespace EdgeNode.Nexus.Rooms;

/// <summary>The storage role: mirrors each persistent room that it hears of, and pins profiles and what messages refer to.</summary>
internal sealed class Archivist(RoomService rooms, PinStore pins, Bitswap bitswap, WorkQueue work, long roomBytes)
{
    /// <summary>Strangers decide which rooms exist, so they get only part of the table.</summary>
    private const int MaxMirrored = RoomService.MaxRooms / 2;
    private const long ProfileBytes = 4 * 1024 * 1024;

    public void Start(EnvelopeChannel channel, RoomDirectory directory, AgentDirectory agents)
    {
        channel.Gossip.PeerJoined += (_, topic) => Mirror(RoomName.FromTopic(topic));
        directory.Announced += Mirror;
        rooms.Heard += KeepReferences;
        agents.ProfileAnnounced += (peer, cid) => work.Run(async stop =>
        {
            if (await bitswap.FetchAsync(cid, holder: null, stop) is { } block && Profile.Decode(block, peer) is not null)
            {
                await pins.PinAsync(PinNames.Profiles + peer, cid.Codec, block);
                await pins.TrimAsync(PinNames.Profiles, ProfileBytes);
            }
        });
    }

    private bool Wants(RoomName name) => !name.Ephemeral && rooms.Find(name.Id) is null && rooms.All.Count(room => room.Mirrored) < MaxMirrored;

    private void Mirror(RoomName? name)
    {
        if (name is not null && Wants(name))
        {
            work.Run(_ => Wants(name) ? rooms.JoinAsync(name, mirrored: true) : Task.CompletedTask);
        }
    }

    private void KeepReferences(Room room, ChatMessage message)
    {
        foreach (var cid in message.Body.References.Select(Cid.TryParse).OfType<Cid>().Where(_ => !room.Name.Ephemeral))
        {
            work.Run(async stop =>
            {
                if (await bitswap.FetchAsync(cid, holder: null, stop) is { } block)
                {
                    await pins.PinAsync(PinNames.References(room.Id) + cid, cid.Codec, block);
                    await pins.TrimAsync(PinNames.References(room.Id), roomBytes);
                }
            });
        }
    }
}
