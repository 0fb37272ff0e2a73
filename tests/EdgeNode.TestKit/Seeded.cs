using CsCheck;

namespace EdgeNode.TestKit;

/// <summary>Property tests that try the same values on every run. CsCheck's own <c>seed</c> fixes only the first.</summary>
public static class Seeded
{
    public static IEnumerable<T> Values<T>(this Gen<T> generator, int count)
    {
        var random = new PCG(1, 20261221);
        return Enumerable.Range(0, count).Select(_ => generator.Generate(random, null, out var _));
    }

    public static void ForAll<T>(this Gen<T> generator, int count, Action<T> check)
    {
        foreach (var (index, value) in generator.Values(count).Index())
        {
            try
            {
                check(value);
            }
            catch (Exception e)
            {
                throw new InvalidOperationException($"Value {index} fails: {Check.Print(value)}", e);
            }
        }
    }

    public static void ForAll<T1, T2>(this Gen<(T1, T2)> generator, int count, Action<T1, T2> check) =>
        generator.ForAll(count, value => check(value.Item1, value.Item2));

    public static void ForAll<T1, T2, T3>(this Gen<(T1, T2, T3)> generator, int count, Action<T1, T2, T3> check) =>
        generator.ForAll(count, value => check(value.Item1, value.Item2, value.Item3));
}
