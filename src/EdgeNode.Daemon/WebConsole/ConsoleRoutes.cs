using System.Collections;
using QRCoder;

namespace EdgeNode.Daemon.WebConsole;

internal sealed class ConsoleRoutes(OptionalParts optional, OneTimeLinks links, Sessions sessions)
{
    private const int LongestQrText = 700;

    public void Map(NodeRoutes routes)
    {
        routes.Api.Serve(ConsoleApi.Link, (_, _) => LinkAsync());
        routes.Api.Serve(ConsoleApi.SignOut, (_, _) => SignOut());
        routes.Api.Serve(ConsoleApi.Qr, (request, _) => Qr(request));
        routes.AddToStatus.Add(status => status with { Console = Status() });
    }

    private static QrAnswer Qr(QrRequest request)
    {
        if (request.Text.Length is 0 or > LongestQrText)
        {
            throw EdgeNodeException.BadRequest($"'text' must have 1 to {LongestQrText} characters.");
        }

        using var code = QRCodeGenerator.GenerateQrCode(request.Text, QRCodeGenerator.ECCLevel.L);
        return new QrAnswer { Rows = code.ModuleMatrix.ConvertAll(DigitsOf) };
    }

    private static string DigitsOf(BitArray row) => string.Concat(row.Cast<bool>().Select(dark => dark ? '1' : '0'));

    private ConsoleStatus Status()
    {
        var listeners = optional.Find<ConsoleListeners>();
        return new ConsoleStatus { Url = listeners?.LocalUrl, LanUrl = listeners?.LanUrl };
    }

    private SignOutAnswer SignOut()
    {
        links.Clear();
        return new SignOutAnswer { Ended = sessions.End(_ => true) };
    }

    private async Task<ConsoleLink> LinkAsync()
    {
        var listeners = optional.Find<ConsoleListeners>() ?? throw new EdgeNodeException(
            ErrorCodes.BadState,
            "The console is switched off. Remove enabled = false from [console], and reload the node.");
        await listeners.OpenLocalAsync();
        await listeners.FollowLanAsync();

        // A browser sends no fragment, so neither a log nor a link preview can use the token up.
        var fragment = $"#link={links.Make()}";
        var lan = listeners.LanUrl;
        return new ConsoleLink
        {
            Url = listeners.LocalUrl + fragment,
            LanUrl = lan is null ? null : lan + fragment,
            Fingerprint = lan is null ? null : listeners.Fingerprint,
            ExpiresInSeconds = OneTimeLinks.Life.TotalSeconds,
        };
    }
}
