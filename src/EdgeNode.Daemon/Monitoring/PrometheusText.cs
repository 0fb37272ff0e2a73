using System.Globalization;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Monitoring;

/// <summary>
/// Writes Prometheus's text format, version 0.0.4. A name that ends in <c>_total</c> is a counter, and any other is a
/// gauge.
/// </summary>
internal sealed class PrometheusText
{
    private readonly StringBuilder _text = new();

    public static string Escape(string text) => Printable.Line(text).Replace("\\", "\\\\", StringComparison.Ordinal);

    /// <summary>Adds a metric with no labels, if it has a value.</summary>
    public void Add(string name, string help, double? value) =>
        AddFamily(name, help, [new Sample(string.Empty, value)]);

    /// <summary>Samples with no value are left out, and so is a family with none.</summary>
    public void AddFamily(string name, string help, IEnumerable<Sample> samples)
    {
        var known = samples.Where(sample => sample.Value is not null).ToList();
        if (known.Count == 0)
        {
            return;
        }

        var type = name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge";
        _text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {Escape(help)}\n");
        _text.Append(CultureInfo.InvariantCulture, $"# TYPE {name} {type}\n");
        foreach (var sample in known)
        {
            _text.Append(CultureInfo.InvariantCulture, $"{name}{sample.Labels} {sample.Value}\n");
        }
    }

    public override string ToString() => _text.ToString();
}

/// <summary>One line of a metric's family.</summary>
/// <param name="Labels">As they are written, with their braces.</param>
internal sealed record Sample(string Labels, double? Value)
{
    public static Sample Of(double? value, params (string Name, string Value)[] labels)
    {
        var pairs = labels.Select(label => $"{label.Name}={Quote(label.Value)}");
        return new Sample("{" + string.Join(',', pairs) + "}", value);
    }

    private static string Quote(string text)
    {
        var escaped = PrometheusText.Escape(text).Replace("\"", "\\\"", StringComparison.Ordinal);
        return $"\"{escaped}\"";
    }
}
