using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>How a node enters a community.</summary>
/// <param name="Events">The one that admits it, and any that follow that.</param>
/// <param name="Former">The communities whose root keys can call it back from there.</param>
internal sealed record AdmissionEvents(List<LogEvent> Events, IReadOnlyList<FormerHome> Former);
