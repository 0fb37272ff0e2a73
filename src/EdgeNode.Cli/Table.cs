using System.Globalization;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli;

internal static class Table
{
    /// <param name="whenEmpty">What a person is told in place of an empty table.</param>
    public static string Of<T>(IReadOnlyList<T> rows, string whenEmpty, params Column<T>[] columns)
        where T : class
    {
        if (rows.Count == 0)
        {
            return whenEmpty;
        }

        List<string?[]> lines = [[.. columns.Select(column => column.Title)]];
        foreach (var row in rows)
        {
            var cells = new string?[columns.Length];
            for (var i = 0; i < cells.Length; i++)
            {
                cells[i] = columns[i].Cell(row);
            }

            lines.Add(cells);
        }

        return Align(lines);
    }

    /// <summary>
    /// Lines up rows of equal length. A missing cell shows as a dash, and no cell can break its line.
    /// </summary>
    public static string Align(IEnumerable<string?[]> rows)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, cell => Printable.Line(cell ?? "-"))).ToList();
        var widths = new int[cells.FirstOrDefault()?.Length ?? 0];
        for (var column = 0; column < widths.Length; column++)
        {
            widths[column] = cells.Max(row => Width(row[column]));
        }

        return string.Join('\n', cells.Select(row => Line(row, widths)));
    }

    private static string Line(string[] row, int[] widths)
    {
        var padded = row.Select((cell, column) => column == row.Length - 1 ? cell : Pad(cell, widths[column]));
        return string.Join("  ", padded).TrimEnd();
    }

    private static string Pad(string cell, int width) => cell + new string(' ', width - Width(cell));

    private static int Width(string text) => text.EnumerateRunes().Sum(rune => rune.Value switch
    {
        _ when Rune.GetUnicodeCategory(rune) is UnicodeCategory.NonSpacingMark or UnicodeCategory.Format => 0,
        (>= 0x1100 and <= 0x115f) or (>= 0x2e80 and <= 0xa4cf) or (>= 0xac00 and <= 0xd7a3) or (>= 0xf900 and <= 0xfaff)
            or (>= 0xff00 and <= 0xff60) or (>= 0x1f300 and <= 0x1faff) or (>= 0x20000 and <= 0x3fffd) => 2,
        _ => 1,
    });
}

internal sealed class Column<T>(string title, Func<T, string?> cell)
    where T : class
{
    public string Title => title;

    public Func<T, string?> Cell => cell;
}
