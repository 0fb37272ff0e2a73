using System.Text;
using QRCoder;

namespace EdgeNode.Cli;

internal static class TerminalQr
{
    /// <summary>
    /// Draws two rows of modules to a line. Light modules are the ink, as on the usual dark terminal.
    /// </summary>
    /// <param name="colour">Sets white on black, so that it scans on a light terminal too.</param>
    public static string Draw(string text, bool colour)
    {
        using var code = QRCodeGenerator.GenerateQrCode(text, QRCodeGenerator.ECCLevel.L);
        var modules = code.ModuleMatrix;
        var picture = new StringBuilder();
        const int Trim = 2;
        for (var y = Trim; y < modules.Count - Trim; y += 2)
        {
            picture.Append(colour ? "\e[97;40m" : null);
            for (var x = Trim; x < modules.Count - Trim; x++)
            {
                picture.Append(Glyph(modules[y][x], modules[y + 1][x]));
            }

            picture.Append(colour ? "\e[0m\n" : "\n");
        }

        return picture.ToString();
    }

    private static char Glyph(bool upperIsDark, bool lowerIsDark) => (upperIsDark, lowerIsDark) switch
    {
        (true, true) => ' ',
        (true, false) => '▄',
        (false, true) => '▀',
        _ => '█',
    };
}
