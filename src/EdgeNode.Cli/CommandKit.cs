using System.CommandLine;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Cli;

/// <summary>Makes commands that all take <c>--state</c> and <c>--json</c>.</summary>
internal sealed class CommandKit(Terminal terminal)
{
    public Option<string?> State { get; } = new("--state")
    {
        Description = "The node's state folder; or set EDGENODE_STATE",
        HelpName = "DIR",
        Recursive = true,
    };

    public Option<bool> Json { get; } = new("--json")
    {
        Description = "Print JSON, for scripts",
        Recursive = true,
        Arity = ArgumentArity.Zero,
    };

    public static Argument<string> Argument(string name, string description) => new(name) { Description = description };

    public static Argument<string?> OptionalArgument(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };

    /// <summary>An argument that takes all the remaining words, and at least one.</summary>
    public static Argument<string[]> WordsArgument(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.OneOrMore };

    public static Argument<string> MemberArgument() => Argument("NODE", "A member's name, id or the start of its id");

    /// <param name="value">What the help calls the value, such as SECONDS.</param>
    public static Option<T> Option<T>(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    public static Option<bool> Flag(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>For an operation that may be asked from afar.</summary>
    public static Option<string?> NodeOption() =>
        Option<string?>("--node", "NODE", "Ask another device that this one administers");

    /// <summary>A command that only holds others.</summary>
    public static CliCommand Group(string name, string description, params IEnumerable<Symbol> parts)
    {
        var command = new CliCommand(name, description);
        foreach (var part in parts)
        {
            switch (part)
            {
                case Argument argument:
                    command.Add(argument);
                    break;
                case Option option:
                    command.Add(option);
                    break;
                default:
                    command.Add((Command)part);
                    break;
            }
        }

        return command;
    }

    /// <param name="parts">Its arguments, options and subcommands.</param>
    public CliCommand Command(string name, string description, IEnumerable<Symbol> parts, Func<Invocation, Task> run)
    {
        var command = Group(name, description, parts);
        command.SetAction(async (parsed, cancel) =>
        {
            var state = parsed.GetValue(State) ?? NodeOptions.DefaultState(terminal.Environment);
            if (state.Length == 0)
            {
                throw new UsageException("--state needs a folder.");
            }

            var json = parsed.GetValue(Json);
            using var invocation = new Invocation(parsed, terminal, new StateFolder(state), json, cancel);
            await run(invocation);
            return invocation.ExitCode;
        });
        return command;
    }
}
