using EdgeNode.Cli;
using EdgeNode.Core;
using EdgeNode.Daemon.Hosting;

Exhaustion.Watch();
EmbeddedLibraries.Register(typeof(Program).Assembly);
return await CommandLine.RunAsync(args, Terminal.OfProcess(), CancellationToken.None);
