namespace EdgeNode.Services.Search;

/// <summary>
/// A passage's row id packs its collection, its document and its position. A collection or a document is then a range of rows,
/// which FTS5 can seek, and a hit is filtered without a join.
/// </summary>
internal static class PassageId
{
    public const int MaxPerDocument = 1 << DocumentShift;

    private const int DocumentShift = 18;
    private const int CollectionShift = 50;

    public static long Of(long collection, long document, int position) => (collection << CollectionShift) | (document << DocumentShift) | (uint)position;

    public static long FirstOf(long collection) => collection << CollectionShift;

    public static long LastOf(long collection) => FirstOf(collection + 1) - 1;

    public static long DocumentOf(long passage) => (passage & ((1L << CollectionShift) - 1)) >> DocumentShift;

    public static int PositionOf(long passage) => (int)(passage & (MaxPerDocument - 1));
}
