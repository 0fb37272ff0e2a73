using EdgeNode.Core.Health;
using EdgeNode.Daemon.Node;

namespace EdgeNode.Daemon.Doctor;

/// <summary>The result of one check. Whatever is not plainly good has a next step.</summary>
/// <param name="Severity">Null when all is well.</param>
internal sealed record Finding(string Check, Severity? Severity, string Message, string? NextStep)
{
    public static Finding Good(string check, string message) => new(check, null, message, null);

    public static Finding Note(string check, string message, string nextStep) =>
        new(check, Core.Health.Severity.Info, message, nextStep);

    public static Finding Warning(string check, string message, string nextStep) =>
        new(check, Core.Health.Severity.Warning, message, nextStep);

    public static Finding Error(string check, string message, string nextStep) =>
        new(check, Core.Health.Severity.Error, message, nextStep);

    public static DoctorAnswer Report(IReadOnlyList<Finding> findings) => new()
    {
        Ok = findings.All(finding => finding.Severity != Core.Health.Severity.Error),
        Findings = [.. findings.Select(finding => finding.ToInfo())],
    };

    private FindingInfo ToInfo() => new()
    {
        Check = Check,
        Severity = Severity is { } severity ? Words.Of(severity) : FindingInfo.Good,
        Message = Message,
        NextStep = NextStep,
    };
}
