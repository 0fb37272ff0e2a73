namespace EdgeNode.Nexus.Content;

/// <summary>Why a block is kept. Names that end in a slash are prefixes.</summary>
public static class PinNames
{
    public const string OwnProfile = "profile";
    public const string Profiles = "profiles/";
    public const string User = "user/";

    public static string Room(string room) => $"rooms/{room}/";

    public static string Manifest(string room) => Room(room) + "manifest";

    public static string Pages(string room) => Room(room) + "pages/";

    public static string Heads(string room) => Room(room) + "heads/";

    public static string References(string room) => Room(room) + "references/";
}
