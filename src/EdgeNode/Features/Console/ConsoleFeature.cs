using System.CommandLine;
using EdgeNode.Api;
using EdgeNode.Cli;
using EdgeNode.Hosting;
using EdgeNode.WebConsole;
using QRCoder;

namespace EdgeNode.Features.WebConsole;

/// <summary>The web console, and the command that lets a browser in.</summary>
internal sealed class ConsoleFeature : Feature
{
    private const int LongestQrText = 700;

    public override void Configure(NodeSetup setup)
    {
        var settings = ConsoleSettings.Read(setup.Settings.Section("console"));
        setup.Services.AddSingleton(settings).AddSingleton<Sessions>().AddSingleton<OneTimeLinks>();
        if (settings.Enabled)
        {
            setup.Services.AddSingleton<SignIn>().AddSingleton<ConsoleSite>().AddPart<ConsoleListeners>();
        }
    }

    public override void Map(NodeRoutes routes)
    {
        var (listeners, links) = (routes.Services.GetService<ConsoleListeners>(), routes.Get<OneTimeLinks>());
        routes.Api.Post("/v1/console/link", _ => LinkAsync(listeners, links));
        routes.Api.Post("/v1/console/sign-out", call =>
        {
            call.RefuseIfOnlyUnknown();
            links.Clear();
            return new JsonObject { ["ended"] = routes.Get<Sessions>().End(_ => true) };
        });
        routes.Api.Post("/v1/console/qr", Qr);
        routes.AddToStatus.Add(status => status["console"] = new JsonObject { ["url"] = listeners?.LocalUrl, ["lan_url"] = listeners?.LanUrl });
    }

    public override IEnumerable<Command> Commands(CommandKit kit)
    {
        var signOut = CommandKit.Flag("--sign-out", "Sign every browser out instead");
        yield return kit.Command("console", "Print a one-time link to the web console", [signOut], async run =>
        {
            if (run.Get(signOut))
            {
                var result = await run.Node.PostAsync("/v1/console/sign-out");
                run.Print(result, () => $"Browsers signed out: {result.Integer("ended")}.");
                return;
            }

            PrintLink(run, await run.Node.PostAsync("/v1/console/link"));
        });
    }

    public override IEnumerable<(string Label, string Text)> StatusLines(JsonObject status) =>
        status["console"].OptionalText("lan_url") is { } url ? [("Console", url)] : [];

    private static void PrintLink(Invocation run, JsonNode link)
    {
        var lan = link.OptionalText("lan_url");
        run.Print(link, () => $"{link.Text("url")}\n{lan}".TrimEnd());
        if (run.Json)
        {
            return;
        }

        var port = new Uri(link.Text("url")).Port;
        if (lan is not null)
        {
            run.PrintQr(lan);
        }

        run.Note($"The link works once, within {Human.Duration(link.Number("expires_in_seconds"))}. " + (lan is null
            ? $"From another computer, first run: ssh -L {port}:127.0.0.1:{port} {Environment.MachineName}"
            : $"The certificate's SHA-256 is {link.Text("fingerprint")}."));
    }

    private static async Task<JsonNode?> LinkAsync(ConsoleListeners? listeners, OneTimeLinks links)
    {
        if (listeners is null)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, "The console is switched off. Remove enabled = false from [console], and reload the node.");
        }

        await listeners.OpenLocalAsync();
        await listeners.FollowLanAsync();

        // A browser sends no fragment, so neither a log nor a link preview can use the token up.
        var (fragment, lan) = ($"#link={links.Make()}", listeners.LanUrl);
        return new JsonObject
        {
            ["url"] = listeners.LocalUrl + fragment,
            ["lan_url"] = lan is null ? null : lan + fragment,
            ["fingerprint"] = lan is null ? null : listeners.Fingerprint,
            ["expires_in_seconds"] = OneTimeLinks.Life.TotalSeconds,
        };
    }

    private static JsonNode Qr(ApiCall call)
    {
        using var code = call.Input.Text("text") is { Length: > 0 and <= LongestQrText } text
            ? QRCodeGenerator.GenerateQrCode(text, QRCodeGenerator.ECCLevel.L)
            : throw EdgeNodeException.BadRequest($"'text' must have 1 to {LongestQrText} characters.");
        return new JsonObject { ["rows"] = code.ModuleMatrix.Select(row => string.Concat(row.Cast<bool>().Select(dark => dark ? '1' : '0'))).ToJsonArray() };
    }
}
