using System.Globalization;
using System.Security;
using System.Text;
using QRCoder;

namespace EdgeNode.Cli.Machine;

/// <summary>A label of 70 by 30 mm, as an SVG that any browser prints at its true size.</summary>
internal static class Label
{
    public static string Render(string name, string code, string uri)
    {
        using var qr = QRCodeGenerator.GenerateQrCode(uri, QRCodeGenerator.ECCLevel.M);
        var modules = qr.ModuleMatrix;
        var squares = new StringBuilder();
        for (var y = 0; y < modules.Count; y++)
        {
            for (var x = 0; x < modules.Count; x++)
            {
                if (modules[y][x])
                {
                    squares.Append(CultureInfo.InvariantCulture, $"M{x} {y}h1v1h-1z");
                }
            }
        }

        // A letter of a fixed-width font is about 0.6 of its size wide, and the name has 38 mm.
        var nameSize = Math.Min(4.5, 38 / (0.61 * name.Length));
        return string.Create(CultureInfo.InvariantCulture, $"""
            <svg xmlns="http://www.w3.org/2000/svg" width="70mm" height="30mm" viewBox="0 0 70 30"
                 font-family="monospace">
              <rect x="0.1" y="0.1" width="69.8" height="29.8" rx="2" fill="#fff" stroke="#999" stroke-width="0.2"/>
              <svg x="1" y="1" width="28" height="28" viewBox="0 0 {modules.Count} {modules.Count}"
                   shape-rendering="crispEdges">
                <path d="{squares}"/>
              </svg>
              <text x="30" y="8" font-size="{nameSize:0.0}">{SecurityElement.Escape(name)}</text>
              <text x="30" y="17" font-size="8" font-weight="bold">{Grouped(code)}</text>
              <text x="30" y="22.5" font-size="2.6">Press the button, then:</text>
              <text x="30" y="26" font-size="2.6">edgenode pair {Grouped(code)}</text>
            </svg>

            """);
    }

    public static string Grouped(string code) => $"{code[..3]}-{code[3..]}";
}
