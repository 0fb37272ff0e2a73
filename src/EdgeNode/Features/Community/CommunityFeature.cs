using EdgeNode.Community;
using EdgeNode.Hosting;

namespace EdgeNode.Features.Community;

/// <summary>Pairing, membership and the community's log.</summary>
internal sealed class CommunityFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddCommunity(CommunitySettings.Read(setup.Settings));
}
