using EdgeNode.Fuzz;
using SharpFuzz;

switch (args)
{
    case ["instrument", .. var libraries]:
        Array.ForEach(libraries, library => Fuzzer.Instrument(library, _ => true, Options.Value));
        return 0;
    case ["seed", var folder]:
        foreach (var (index, sample) in Recording.Current.Index())
        {
            File.WriteAllBytes(Path.Combine(Directory.CreateDirectory(Path.Combine(folder, sample.Parser)).FullName, $"sample-{index}"), sample.Message);
        }

        return 0;
    case ["run", var name]:
        // Instrumented code must not run before SharpFuzz has its coverage map, so the parser is looked up inside.
        Parser? parser = null;
        Fuzzer.OutOfProcess.Run(input =>
        {
            using var message = new MemoryStream();
            input.CopyTo(message);
            (parser ??= Parser.Named(name)).Understand(message.ToArray());
        });
        return 0;
    default:
        Console.Error.WriteLine("Usage: instrument DLL... | seed FOLDER | run PARSER < INPUT. 'make fuzz' does all three.");
        return 2;
}
