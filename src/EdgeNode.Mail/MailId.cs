using System.Globalization;

namespace EdgeNode.Mail;

/// <summary>Names a letter at both ends, as in <c>3f9a1c0e7b2d4a61-42</c>. Its sender chooses it: keep it together with the sender's id.</summary>
/// <param name="Run">Random for each start of the sender, so no id repeats even on a card that was rolled back.</param>
/// <param name="Number">The letter's place in the sender's outbox.</param>
public readonly record struct MailId(long Run, long Number)
{
    public static MailId Parse(string text) => TryParse(text, out var id)
        ? id
        : throw Core.EdgeNodeException.BadRequest($"'{Core.Text.Printable.Excerpt(text)}' is not the id of a message or a queued call. `edgenode outbox` and `edgenode results` list them.");

    public static bool TryParse(string? text, out MailId id)
    {
        id = text is { Length: > 17 } && text[16] == '-'
            && long.TryParse(text.AsSpan(0, 16), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var run)
            && long.TryParse(text.AsSpan(17), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? new MailId(run, number)
            : default;
        return id.Number > 0;
    }

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Run:x16}-{Number}");
}
