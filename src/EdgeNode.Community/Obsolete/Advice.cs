namespace EdgeNode.Community;

internal static class Advice
{
    public const string UseAddCommunity = "Use AddCommunity, and take this from the container.";
}
