using EdgeNode.Community.Pairing;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Community;

/// <summary>A device's coming and going.</summary>
internal sealed class PairingRoutes(
    PairingWindow window, WindowFinder finder, DevicePairing pairing, Resetter resetter, LocalNode local)
{
    public void Map(NodeRoutes routes)
    {
        routes.Api.Serve(CommunityApi.OpenWindow, (_, _) => Open());
        routes.Api.Serve(CommunityApi.CloseWindow, (_, _) => Close());
        routes.Api.Serve(CommunityApi.Windows, (_, _) => Windows());
        routes.Api.Serve(CommunityApi.Pair, (request, call) => PairAsync(request, call.Cancel));
        routes.Api.Serve(CommunityApi.Reset, (request, _) => ResetAsync(request));
        routes.AddToStatus.Add(status => status with { Pairing = Status() });
    }

    private PairingStatus? Status() => window.Current is { } open
        ? new PairingStatus { SecondsLeft = (long)open.TimeLeft.TotalSeconds, TriesLeft = open.TriesLeft }
        : null;

    private OpenWindowAnswer Open()
    {
        var open = window.Open(CodeChannel.Terminal);
        return new OpenWindowAnswer
        {
            Code = open.Code,
            Uri = open.Uri,
            SecondsLeft = (long)PairingWindow.Duration.TotalSeconds,
        };
    }

    private Nothing Close()
    {
        window.Close();
        return Nothing.Value;
    }

    private IReadOnlyList<WindowInfo> Windows() =>
        [.. finder.Open.Select(peer => new WindowInfo { Id = peer.Id.ToString(), Name = peer.Name })];

    private async Task<PairAnswer> PairAsync(PairRequest request, CancellationToken cancel)
    {
        var typed = new TypedPairing(request.Code)
        {
            At = request.At,
            Node = request.Node,
            Replaces = request.Replaces,
        };
        var outcome = await pairing.PairAsync(typed, cancel);
        return new PairAnswer
        {
            Id = outcome.Member.Id.ToString(),
            Name = outcome.Member.Name,
            Replaced = outcome.Replaced?.ToString(),
            Namesake = outcome.Namesake?.ToString(),
        };
    }

    private async Task<ResetAnswer> ResetAsync(ResetRequest request)
    {
        var told = await resetter.ResetAsync(request.Quietly, request.Force);
        return new ResetAnswer { Instance = local.Instance, Told = told };
    }
}
