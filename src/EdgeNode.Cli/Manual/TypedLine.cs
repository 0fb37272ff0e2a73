using System.CommandLine;

namespace EdgeNode.Cli.Manual;

/// <summary>A command line that is still being typed, read as far as the cursor. Nothing in it is an error.</summary>
internal sealed class TypedLine
{
    private CommandPage _page;
    private Option? _awaitingValue;
    private int _arguments;
    private bool _optionsEnded;

    private TypedLine(CommandPage root) => _page = root;

    /// <summary>The value of each option that has one, by the option's name.</summary>
    public Dictionary<string, string> Values { get; } = [];

    /// <summary>What the help calls the next word, such as NODE. Null when nothing more is taken.</summary>
    public string? NextPlaceholder
    {
        get
        {
            if (_awaitingValue is not null)
            {
                return CommandPage.PlaceholderOf(_awaitingValue);
            }

            var before = 0L;
            foreach (var argument in _page.Arguments)
            {
                before += argument.Arity.MaximumNumberOfValues;
                if (_arguments < before)
                {
                    return CommandPage.PlaceholderOf(argument);
                }
            }

            return null;
        }
    }

    public static TypedLine Read(CommandPage root, IEnumerable<string> words)
    {
        var line = new TypedLine(root);
        foreach (var word in words)
        {
            line.Add(word);
        }

        return line;
    }

    private void Add(string word)
    {
        if (_awaitingValue is not null)
        {
            AddValue(_awaitingValue, word);
        }
        else if (_optionsEnded)
        {
            _arguments++;
        }
        else if (word.StartsWith('-') && word.Length > 1)
        {
            AddOption(word);
        }
        else if (_arguments == 0 && _page.Child(word) is { } child)
        {
            _page = child;
        }
        else
        {
            _arguments++;
        }
    }

    private void AddValue(Option option, string word)
    {
        // Bash makes three words of --node=shed.
        if (word != "=")
        {
            Values[option.Name] = word;
            _awaitingValue = null;
        }
    }

    private void AddOption(string word)
    {
        _optionsEnded = word == "--";
        var parts = word.Split('=', 2);
        var option = _page.Options.FirstOrDefault(known => CommandPage.NamesOf(known).Contains(parts[0]));
        if (option is null || !CommandPage.TakesValue(option))
        {
            return;
        }

        _awaitingValue = option;
        if (parts is [_, { Length: > 0 } value])
        {
            AddValue(option, value);
        }
    }
}
