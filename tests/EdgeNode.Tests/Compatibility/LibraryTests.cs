using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace EdgeNode.Tests.Compatibility;

public sealed class LibraryTests
{
    private static readonly string[] PartsOfTheExecutable = ["EdgeNode", "EdgeNode.Platform", "EdgeNode.Daemon", "EdgeNode.Cli"];
    private static readonly string Folder = Fixtures.PathOf("libraries");

    /// <summary>Those of today and those that were promised, so that neither a new one nor a lost one goes unseen.</summary>
    public static TheoryData<string> Libraries =>
    [
        .. Directory.GetDirectories(Repository.PathOf("src"), "EdgeNode*").Select(folder => Path.GetFileName(folder))
            .Except(PartsOfTheExecutable)
            .Union(Directory.GetFiles(Folder).Select(file => Path.GetFileNameWithoutExtension(file))),
    ];

    [Theory]
    [MemberData(nameof(Libraries))]
    public void No_public_type_or_member_is_gone_or_changed(string library)
    {
        var path = Path.Combine(Folder, $"{library}.txt");
        var present = LibrarySurface.Of(Assembly.Load(library));
        if (Fixtures.Recording)
        {
            File.WriteAllLines(path, LibrarySurface.Extend(File.Exists(path) ? File.ReadAllLines(path) : [], present));
        }

        Assert.True(File.Exists(path), $"{library} is a new library. Run `make record`.");
        Fixtures.None(
            LibrarySurface.Breaks(File.ReadAllLines(path), present),
            $"These break programs that use {library}. Add an overload, or give the new member a default, instead");
    }

    [Fact]
    public void The_parts_of_the_executable_promise_nothing() =>
        Assert.Empty(PartsOfTheExecutable.Skip(1).SelectMany(project => LibrarySurface.Of(Assembly.Load(project))));

    [Theory]
    [InlineData(typeof(Pump), typeof(Removed), "Run(")]
    [InlineData(typeof(Pump), typeof(RenamedParameter), "Int32 seconds")]
    [InlineData(typeof(Pump), typeof(OtherDefault), "= 5")]
    [InlineData(typeof(Pump), typeof(NullableResult), "List<String> Run")]
    [InlineData(typeof(Pump), typeof(OtherConstant), "Most = 9")]
    [InlineData(typeof(Pump), typeof(Sealed), "can be derived from")]
    [InlineData(typeof(Grown), typeof(Pump), "is IValve")]
    [InlineData(typeof(Pump), typeof(Required), "demands a value for Name")]
    [InlineData(typeof(IValve), typeof(IMoreToImplement), "demands Void Close()")]
    [InlineData(typeof(IValve), typeof(IInheritsMore), "demands Void Dispose()")]
    [InlineData(typeof(Level), typeof(Renumbered), "High = 1")]
    public void The_guard_sees_a_break_and_recording_does_not_hide_it(Type before, Type after, string named)
    {
        var recorded = LibrarySurface.Extend(Lines(before), Lines(after));

        Assert.Contains(LibrarySurface.Breaks(Lines(before), Lines(after)), line => line.Contains(named));
        Assert.Contains(LibrarySurface.Breaks(recorded, Lines(after)), line => line.Contains(named));
    }

    [Theory]
    [InlineData(typeof(Pump), typeof(Grown))]
    [InlineData(typeof(Sealed), typeof(Pump))]
    [InlineData(typeof(IValve), typeof(IWithDefault))]
    public void The_guard_allows_an_addition(Type before, Type after) =>
        Assert.Empty(LibrarySurface.Breaks(Lines(before), Lines(after)));

    /// <summary>Under one name, so that two samples stand for two versions of one type.</summary>
    private static List<string> Lines(Type type) =>
        [.. LibrarySurface.Of(type, "Sample").Select(line => type.IsEnum ? line.Replace(type.Name, "Sample") : line)];

    public enum Level { Low, High }

    public enum Renumbered { Low, Middle, High }

    public interface IValve
    {
        void Open();
    }

    public interface IMoreToImplement
    {
        void Open();

        void Close();
    }

    public interface IInheritsMore : IDisposable
    {
        void Open();
    }

    public interface IWithDefault
    {
        void Open();

        void Toggle() => Open();
    }

    public class Pump
    {
        public const int Most = 9;

        public static List<string> Run(int seconds = 5) => [$"{seconds}"];
    }

    public class Grown : IValve
    {
        public const int Most = 9;

        public static List<string> Run(int seconds = 5) => [$"{seconds}"];

        public static List<string> Run(TimeSpan time) => Run(time.Seconds);

        public void Open() => Run();
    }

    public class Removed;

    public class RenamedParameter
    {
        public static List<string> Run(int time = 5) => [$"{time}"];
    }

    public class OtherDefault
    {
        public static List<string> Run(int seconds = 6) => [$"{seconds}"];
    }

    public class NullableResult
    {
        public static List<string?> Run(int seconds = 5) => [$"{seconds}"];
    }

    public class OtherConstant
    {
        public const int Most = 8;
    }

    public class Required
    {
        public required string Name { get; init; }
    }

    [SuppressMessage("Naming", "CA1716", Justification = "It is named for how it differs.")]
    public sealed class Sealed
    {
        public const int Most = 9;
    }
}
