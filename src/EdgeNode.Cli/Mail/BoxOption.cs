using System.CommandLine;
using System.CommandLine.Parsing;
using EdgeNode.Mail;

namespace EdgeNode.Cli.Mail;

internal static class BoxOption
{
    /// <summary><c>--box NAME</c>. A name that no box can have is wrong usage.</summary>
    public static Option<string?> Make(string description)
    {
        var option = CommandKit.Option<string?>("--box", "NAME", description);
        option.Validators.Add(CheckName);
        return option;
    }

    private static void CheckName(OptionResult result)
    {
        if (result.Tokens is not [var typed])
        {
            return;
        }

        try
        {
            BoxName.Parse(typed.Value);
        }
        catch (EdgeNodeException e)
        {
            result.AddError(e.Message);
        }
    }
}
