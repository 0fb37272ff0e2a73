namespace EdgeNode.Services.Search;

/// <summary>The unit of search: about a paragraph of one document.</summary>
/// <param name="Page">From 1, for documents that have pages.</param>
/// <param name="Section">The nearest heading above it.</param>
public sealed record Passage(string Text, int? Page = null, string? Section = null);
