using EdgeNode.Cli;

EmbeddedLibraries.Register(typeof(Program).Assembly);
return await CommandLine.RunAsync(args, Terminal.OfProcess(), CancellationToken.None);
