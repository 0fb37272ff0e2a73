using System.CommandLine;

namespace EdgeNode.Cli.Community;

/// <summary>The options that several of the community's commands have.</summary>
internal static class CommunityOptions
{
    public static Option<string?> At(string whose) =>
        CommandKit.Option<string?>("--at", "URL", $"{whose} address, when it is on another network");

    public static Option<bool> Yes() => CommandKit.Flag("--yes", "Do not ask first");

    public static Option<bool> ReleaseRoot() => CommandKit.Flag(
        "--release-root", "End the present root key's say over your devices, because others will keep that key");

    public static Option<long?> Since() => ValueRules.WholeOption(
        "--since", "LAMPORT", "Also undo what the device did from this point of `edgenode log` on", 0);
}
