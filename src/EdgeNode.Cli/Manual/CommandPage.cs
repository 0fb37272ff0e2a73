using System.CommandLine;
using System.CommandLine.Completions;
using System.CommandLine.Parsing;

namespace EdgeNode.Cli.Manual;

/// <summary>One command of the tree, as the help, the manual and the completions describe it.</summary>
/// <param name="Path">The words that lead to it, the program's name first.</param>
/// <param name="Inherited">The options that it takes from the commands above it.</param>
internal sealed record CommandPage(string Path, Command Command, IReadOnlyList<Option> Inherited)
{
    public const string Program = "edgenode";

    public bool IsRoot => Path == Program;

    public IEnumerable<CommandPage> Children => Command.Subcommands.Where(command => !command.Hidden).Select(PageOf);

    public IEnumerable<Option> OwnOptions => Command.Options.Where(option => !option.Hidden);

    public IEnumerable<Option> Options => OwnOptions.Concat(Inherited);

    public IEnumerable<Argument> Arguments => Command.Arguments.Where(argument => !argument.Hidden);

    /// <summary>The words that its arguments accept, where they are a fixed set.</summary>
    public IEnumerable<string> Choices => Arguments.SelectMany(ChoicesOf);

    public IReadOnlyList<string> Examples => (Command as CliCommand)?.Examples ?? [];

    /// <summary>The command that was typed.</summary>
    public static CommandPage Of(CommandResult typed) => typed.Parent is CommandResult parent
        ? Of(parent).PageOf(typed.Command)
        : new CommandPage(Program, typed.Command, []);

    public static bool TakesValue(Option option) => option.Arity.MinimumNumberOfValues > 0;

    /// <summary>Its spellings, without those that Windows users know, like <c>/?</c>.</summary>
    public static IEnumerable<string> NamesOf(Option option) =>
        option.Aliases.Prepend(option.Name).Where(name => name is ['-', _, ..] and not "-?");

    /// <summary>What stands for its value in the help, such as NODE.</summary>
    public static string PlaceholderOf(Option option) =>
        option.HelpName ?? option.Name.TrimStart('-').ToUpperInvariant();

    public static string PlaceholderOf(Argument argument) => argument.HelpName ?? argument.Name.ToUpperInvariant();

    /// <summary>Marks a placeholder as optional or as repeatable, if the argument is.</summary>
    public static string WithArity(Argument argument, string placeholder)
    {
        var repeated = argument.Arity.MaximumNumberOfValues > 1 ? $"{placeholder}..." : placeholder;
        return argument.Arity.MinimumNumberOfValues == 0 ? $"[{repeated}]" : repeated;
    }

    public static IEnumerable<string> ChoicesOf(Symbol symbol) =>
        symbol.GetCompletions(CompletionContext.Empty).Select(item => item.Label);

    /// <summary>The first sentence of a description, for a list or a completion menu.</summary>
    public static string SummaryOf(Symbol symbol) =>
        (symbol.Description ?? "").Split('\n')[0].Split(". ")[0].TrimEnd('.');

    public CommandPage? Child(string name) =>
        Command.Subcommands.FirstOrDefault(command => command.Name == name) is { } child ? PageOf(child) : null;

    /// <summary>Every visible command from here down, each before its subcommands.</summary>
    public IEnumerable<CommandPage> WithDescendants() =>
        Children.SelectMany(page => page.WithDescendants()).Prepend(this);

    private CommandPage PageOf(Command child) =>
        new($"{Path} {child.Name}", child, [.. Options.Where(option => option.Recursive)]);
}
