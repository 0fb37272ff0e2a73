using System.Globalization;
using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Mail;

/// <summary>
/// Names a letter at both ends, as in <c>3f9a1c0e7b2d4a61-42</c>. Its sender chooses it: keep it together with the
/// sender's id.
/// </summary>
/// <param name="Run">Random for each start of the sender, so no id repeats even on a card that was rolled back.</param>
/// <param name="Number">The letter's place in the sender's outbox.</param>
public readonly record struct MailId(long Run, long Number)
{
    private const int RunDigits = 16;

    public static MailId Parse(string text)
    {
        if (!TryParse(text, out var id))
        {
            throw EdgeNodeException.BadRequest(
                $"'{Printable.Excerpt(text)}' is not the id of a message or a queued call. "
                    + "`edgenode outbox` and `edgenode results` list them.");
        }

        return id;
    }

    public static bool TryParse(string? text, out MailId id)
    {
        id = default;
        if (text is not { Length: > RunDigits + 1 } || text[RunDigits] != '-')
        {
            return false;
        }

        var invariant = CultureInfo.InvariantCulture;
        if (!long.TryParse(text.AsSpan(0, RunDigits), NumberStyles.AllowHexSpecifier, invariant, out var run)
            || !long.TryParse(text.AsSpan(RunDigits + 1), NumberStyles.None, invariant, out var number))
        {
            return false;
        }

        id = new MailId(run, number);
        return id.Number > 0;
    }

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Run:x16}-{Number}");
}
