using EdgeNode.Core.Text;

namespace EdgeNode.Community.Members;

internal static class NodeNames
{
    /// <summary>
    /// Letter case counts, since it may be all that tells two nodes apart. How an accent was typed does not.
    /// </summary>
    public static bool Match(string one, string other) => Names.Compose(one) == Names.Compose(other);
}
