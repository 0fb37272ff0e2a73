namespace EdgeNode.Cli.Node;

internal sealed record SettingsText(string Text) : JsonRecord;
