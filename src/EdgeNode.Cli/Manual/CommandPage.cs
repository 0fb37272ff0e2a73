using System.CommandLine;
using System.CommandLine.Completions;

namespace EdgeNode.Cli.Manual;

/// <summary>One visible command of the tree, as the manual and the completions describe it.</summary>
/// <param name="Path">The words that lead to it, the program's name first.</param>
/// <param name="Inherited">The options that it takes from the commands above it.</param>
internal sealed record CommandPage(string Path, Command Command, IReadOnlyList<Option> Inherited)
{
    public const string Program = "edgenode";

    public IEnumerable<Command> Subcommands => Command.Subcommands.Where(command => !command.Hidden);

    public IEnumerable<Option> OwnOptions => Command.Options.Where(option => !option.Hidden);

    public IEnumerable<Option> Options => OwnOptions.Concat(Inherited);

    public IEnumerable<Argument> Arguments => Command.Arguments.Where(argument => !argument.Hidden);

    /// <summary>The words that its arguments accept, where they are a fixed set.</summary>
    public IEnumerable<string> Choices => Arguments.SelectMany(ChoicesOf);

    /// <summary>Every command, each before its subcommands.</summary>
    public static IEnumerable<CommandPage> All(Command root) => new CommandPage(Program, root, []).WithDescendants();

    public static bool TakesValue(Option option) => option.Arity.MinimumNumberOfValues > 0;

    /// <summary>Its spellings, without those that Windows users know, like <c>/?</c>.</summary>
    public static IEnumerable<string> NamesOf(Option option) =>
        option.Aliases.Prepend(option.Name).Where(name => name is ['-', _, ..] and not "-?");

    public static IEnumerable<string> ChoicesOf(Symbol symbol) =>
        symbol.GetCompletions(CompletionContext.Empty).Select(item => item.Label);

    /// <summary>The first sentence of a description, for a completion menu.</summary>
    public static string SummaryOf(Symbol symbol) =>
        (symbol.Description ?? "").Split('\n')[0].Split(". ")[0].TrimEnd('.');

    private IEnumerable<CommandPage> WithDescendants() => Subcommands
        .Select(command => new CommandPage($"{Path} {command.Name}", command, [.. Options.Where(option => option.Recursive)]))
        .SelectMany(page => page.WithDescendants())
        .Prepend(this);
}
