using EdgeNode.Core.Health;
using EdgeNode.Daemon.Node;

namespace EdgeNode.Daemon.Doctor;

/// <summary>The result of one check. Whatever is not plainly good has a next step.</summary>
/// <param name="Severity">Null when all is well.</param>
internal sealed record Finding(string Check, Severity? Severity, string Message, string? NextStep)
{
    public static Finding Good(string check, string message) => new(check, null, message, null);

    public static Finding Note(string check, string message, string nextStep) => new(check, Core.Health.Severity.Info, message, nextStep);

    public static Finding Warning(string check, string message, string nextStep) => new(check, Core.Health.Severity.Warning, message, nextStep);

    public static Finding Error(string check, string message, string nextStep) => new(check, Core.Health.Severity.Error, message, nextStep);

    public static JsonObject Report(IReadOnlyList<Finding> findings) => new()
    {
        ["ok"] = findings.All(finding => finding.Severity != Core.Health.Severity.Error),
        ["findings"] = findings.ToJsonArray(finding => new JsonObject
        {
            ["check"] = finding.Check,
            ["severity"] = finding.Severity is { } severity ? Words.Of(severity) : "ok",
            ["message"] = finding.Message,
            ["next_step"] = finding.NextStep,
        }),
    };
}
