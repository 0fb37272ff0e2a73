using EdgeNode.Core.Text;

namespace EdgeNode.Core.Settings;

/// <summary>What is wrong in one file, gathered so that its author can mend all of it in one go.</summary>
internal sealed class SettingsProblems(string fileName)
{
    private const int MaxShown = 10;

    private readonly List<Problem> _problems = [];

    /// <param name="line">Zero when no line is at fault.</param>
    public void Add(int line, string message) => _problems.Add(new Problem(line, message));

    public void ThrowIfAny()
    {
        if (_problems.Count > 0)
        {
            var shown = _problems.Distinct().OrderBy(problem => problem.Line).Take(MaxShown);
            throw new EdgeNodeException(ErrorCodes.BadSettings, string.Join('\n', shown.Select(Describe)));
        }
    }

    private string Describe(Problem problem)
    {
        var place = problem.Line > 0 ? $"{fileName}, line {problem.Line}" : fileName;
        return $"{place}: {Printable.Line(problem.Message)}";
    }

    private sealed record Problem(int Line, string Message);
}
