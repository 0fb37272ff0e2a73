using System.CommandLine;
using EdgeNode.Mail;

namespace EdgeNode.Cli.Mail;

internal static class BoxOption
{
    /// <summary><c>--box NAME</c>. A name that no box can have is wrong usage.</summary>
    public static Option<string?> Make(string description)
    {
        var option = CommandKit.Option<string?>("--box", "NAME", description);
        option.Validators.Add(result =>
        {
            try
            {
                _ = result.Tokens is [var typed] ? BoxName.Parse(typed.Value) : null;
            }
            catch (EdgeNodeException e)
            {
                result.AddError(e.Message);
            }
        });
        return option;
    }
}
