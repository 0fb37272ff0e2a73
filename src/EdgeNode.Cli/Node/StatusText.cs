using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Node;

/// <summary>What <c>edgenode status</c> shows a person: a label and a text to each line.</summary>
internal sealed class StatusText
{
    private readonly List<string?[]> _lines = [];

    public static string Of(NodeStatus status)
    {
        var text = new StatusText();
        text.AddNode(status);
        text.AddCommunity(status);
        text.AddMail(status.Mail);
        text.AddOptionalParts(status);
        text.AddLinks(status);
        text.AddHealth(status.Health);
        return Table.Align(text._lines);
    }

    private static string PlaceOf(NodeStatus status)
    {
        if (status.Membership is not { } place)
        {
            return status.Community is null ? "none yet; pair this node with `edgenode pair`" : "not in good standing";
        }

        var administrator = place.Administrator ? " and administrator" : null;
        return $"{place.Name}, {place.Members} in all; this node is {place.Level}{administrator}";
    }

    private static string Describe(MqttStatus mqtt)
    {
        var connected = mqtt.Connected ? "connected" : "not connected";
        var text = $"{connected} to {mqtt.Broker}; devices it speaks for: {mqtt.SpeaksFor}; "
            + $"messages waiting: {mqtt.Buffered}";
        return mqtt.UnmatchedCommands.Count == 0
            ? text
            : $"{text}; entries of [mqtt] commands that match nothing: {string.Join(", ", mqtt.UnmatchedCommands)}";
    }

    private void Add(string label, string text) => _lines.Add([label, text]);

    private void Continue(string text) => Add(string.Empty, text);

    private void AddNode(NodeStatus status)
    {
        Add("Name", status.Name);
        Add("Id", status.Id);
        Add("Address", status.Url ?? "none yet");
        var uptime = Human.Duration(status.UptimeSeconds);
        Add("Running", $"version {status.Version} for {uptime}, {status.Profile} profile");
    }

    private void AddCommunity(NodeStatus status)
    {
        Add("Community", PlaceOf(status));
        if (status.Membership?.Following is { Count: > 0 } following)
        {
            Continue($"yet to follow: {string.Join(", ", following)}");
        }

        if (status.FormerRoots is { Count: > 0 })
        {
            Continue("a former community's root key can still call this node back");
        }

        if (status.Pairing is { } window)
        {
            Add("Pairing", $"open for {Human.Duration(window.SecondsLeft)}");
        }
    }

    private void AddMail(MailStatus? mail)
    {
        if (mail is null)
        {
            return;
        }

        var boxed = mail.InBoxes > 0 ? $"{mail.InBoxes} in boxes, " : null;
        var arriving = mail.ArrivingBytes > 0 ? $"files of {Human.Size(mail.ArrivingBytes)} arriving, " : null;
        var carried = Human.Size(mail.CarriedBytes);
        Add("Mail", $"{mail.Unread} unread, {boxed}{arriving}{mail.Waiting} on the way, {carried} carried for others");
    }

    private void AddOptionalParts(NodeStatus status)
    {
        if (status.Board is { Profile: not BoardStatus.None } board)
        {
            Add("Board", board.Model);
        }

        if (status.Mqtt is { } mqtt)
        {
            Add("MQTT", Describe(mqtt));
        }

        if (status.Nexus is { } nexus)
        {
            Add("Rooms", $"{nexus.Rooms.Count} joined; agents connected: {nexus.Connected}");
        }

        if (status.Console?.LanUrl is { } url)
        {
            Add("Console", url);
        }
    }

    private void AddLinks(NodeStatus status)
    {
        Add("Links", $"{status.Links}");
        foreach (var peer in status.Unlinked)
        {
            var wait = Human.Duration(peer.NextAttemptSeconds ?? 0);
            Continue($"none to {peer.Name}; next try in {wait}. {peer.LastFailure}");
        }
    }

    private void AddHealth(IReadOnlyList<HealthInfo> conditions)
    {
        if (conditions.Count == 0)
        {
            Add("Health", "all is well");
        }

        foreach (var condition in conditions)
        {
            var label = condition.Severity switch
            {
                Severities.Error => "Error",
                Severities.Warning => "Warning",
                _ => "Note",
            };
            Add(label, condition.Message);
            Continue(condition.NextStep);
        }
    }
}
