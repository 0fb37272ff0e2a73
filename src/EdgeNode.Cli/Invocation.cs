using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Cli;

/// <summary>
/// One run of a command. Whatever it prints for a person has had its control characters made harmless.
/// </summary>
internal sealed class Invocation(
    ParseResult parsed, Terminal terminal, StateFolder state, bool json, CancellationToken cancel) : IDisposable
{
    private const int MaxAnswerBytes = 64 * 1024;

    private CommandClient? _client;

    public ParseResult Parsed => parsed;

    public Terminal Terminal => terminal;

    public StateFolder State => state;

    public bool Json => json;

    public CancellationToken Cancel => cancel;

    /// <summary>For a command that prints its findings and still fails.</summary>
    public int ExitCode { get; set; }

    /// <summary>The running node.</summary>
    public CommandClient Client => _client ??= new CommandClient(state, cancel);

    /// <summary>For a command that works on the state folder or on settings itself.</summary>
    public NodeOptions NodeOptions => new(state, terminal.Environment, terminal.Error);

    public T Get<T>(Argument<T> argument) => parsed.GetValue(argument)!;

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    /// <summary>Prints the result as one line of JSON if that was asked for, and otherwise the text.</summary>
    /// <param name="result">A <see cref="JsonRecord"/>, a list of them, or a <see cref="JsonNode"/>.</param>
    public void Print(object? result, string forPeople)
    {
        if (json)
        {
            terminal.Output.Write([.. ApiJson.ToUtf8(result), (byte)'\n']);
        }
        else
        {
            terminal.Out.Write($"{Printable.Block(forPeople)}\n");
        }
    }

    /// <summary>Prints a list that the API answered with, for people as aligned columns.</summary>
    /// <param name="whenEmpty">What a person is told in place of an empty table.</param>
    public void PrintTable<T>(IReadOnlyList<T> rows, string whenEmpty, params Column<T>[] columns)
        where T : class => Print(rows, json ? string.Empty : Table.Of(rows, whenEmpty, columns));

    /// <summary>Tells a person something on standard error, where it spoils no script's input.</summary>
    public void Note(string text) => terminal.Error.Write($"{Printable.Block(text)}\n");

    /// <summary>Draws a QR code, unless JSON was asked for.</summary>
    public void PrintQr(string text) => terminal.Out.Write(json ? null : TerminalQr.Draw(text, terminal.IsScreen));

    /// <summary>A person's answer, or null when nobody is there.</summary>
    public string? Ask(string question)
    {
        if (!terminal.CanAsk)
        {
            return null;
        }

        terminal.Error.Write($"{Printable.Block(question)} ");

        // A terminal gives one line to a read, and the console's stream fails when a character does not fit the buffer.
        var line = new byte[MaxAnswerBytes];
        return Encoding.UTF8.GetString(line, 0, terminal.Input.Read(line)).Trim();
    }

    /// <summary>
    /// Like <see cref="Ask"/>, but nothing is shown or trimmed. It reads keys, since the console's stream echoes by
    /// itself whatever the terminal's mode.
    /// </summary>
    public string? AskHidden(string question)
    {
        if (!terminal.CanAsk)
        {
            return null;
        }

        // Looking for a key ends the terminal's own echo, before the question invites any.
        _ = System.Console.KeyAvailable;
        terminal.Error.Write($"{Printable.Line(question)} ");
        var typed = new StringBuilder();
        while (System.Console.ReadKey(intercept: true) is { Key: not ConsoleKey.Enter } key)
        {
            if (key.Key == ConsoleKey.Backspace)
            {
                typed.Length = Math.Max(0, typed.Length - 1);
            }
            else if (key.KeyChar == '\t' || !char.IsControl(key.KeyChar))
            {
                typed.Append(key.KeyChar);
            }
        }

        terminal.Error.Write('\n');
        return typed.ToString();
    }

    /// <summary>A script is not asked: it said what it wants.</summary>
    public bool Confirm(string question) => Ask($"{question} [y/N]")?.ToUpperInvariant() is null or "Y" or "YES";

    public void Dispose() => _client?.Dispose();
}
