namespace EdgeNode.Mail;

/// <summary>Why mail for one node is still here.</summary>
/// <param name="Reason">It may quote the other node.</param>
public sealed record RouteStatus(int Failures, bool Parked, string Reason);
