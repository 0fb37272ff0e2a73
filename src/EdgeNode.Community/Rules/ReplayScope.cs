using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>What the replays of one book have in common.</summary>
/// <param name="SetAside">Events that do not count whoever wrote them.</param>
/// <param name="Community">For the owners' book, the community's as it was settled.</param>
internal sealed record ReplayScope(ActIndex ActIndex, Book Book, HashSet<Act> SetAside, Replay? Community = null);
