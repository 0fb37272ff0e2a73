using System.CommandLine;

namespace EdgeNode.Cli;

/// <summary>Where a command stands in the help, in this order.</summary>
internal enum Heading
{
    Everyday,
    Boards,
    Mail,
    Devices,
    Community,
    Sharing,
    Calls,
    Bridges,
    Upkeep,
}

/// <summary>A command, with what the help shows beside its description.</summary>
internal sealed class CliCommand(string name, string description) : Command(name, description)
{
    /// <summary>For a top-level command.</summary>
    public Heading? Heading { get; private set; }

    /// <summary>Whole command lines, each starting with <c>edgenode</c> or piping into it.</summary>
    public IReadOnlyList<string> Examples { get; private set; } = [];

    public CliCommand Under(Heading heading)
    {
        Heading = heading;
        return this;
    }

    public CliCommand WithExamples(params string[] examples)
    {
        Examples = examples;
        return this;
    }
}
