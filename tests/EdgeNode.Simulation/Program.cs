using System.CommandLine;
using System.Runtime.InteropServices;
using EdgeNode.Mesh;
using EdgeNode.Simulation;

var seed = new Option<int>("--seed") { Description = "Decides everything; the same seed gives the same run.", DefaultValueFactory = _ => 1, Recursive = true };
var nodes = new Option<int>("--nodes") { Description = "How many nodes take part. Under faults a neighbour joins them.", DefaultValueFactory = _ => 5, Recursive = true };
var verbose = new Option<bool>("--verbose") { Description = "Prints every fault and the nodes' logs.", Recursive = true };
var profile = new Option<string>("--profile") { DefaultValueFactory = _ => Profile.Minimal.Name }.AcceptOnlyFromAmong([.. Profile.All.Select(known => known.Name)]);
var header = new Option<bool>("--header") { Description = "Prints the head of the table first." };
var sodium = new Option<string?>("--sodium") { Description = "A library to put in front of libsodium; see plain_memory.c." };

var scale = new Command("scale", "Measures convergence and idle traffic, as one row of a table.") { profile, header, sodium };
scale.SetAction(given =>
{
    if (given.GetValue(sodium) is { } shim)
    {
        var nsec = typeof(NSec.Cryptography.Key).Assembly;
        NativeLibrary.Load("libsodium", nsec, null);
        NativeLibrary.SetDllImportResolver(nsec, (_, _, _) => NativeLibrary.Load(shim));
    }

    Console.Write(given.GetValue(header) ? ScaleReport.Header + "\n" : string.Empty);
    var chosen = Profile.All.Single(known => known.Name == given.GetValue(profile));
    return World.Run(given.GetValue(seed), given.GetValue(verbose), world => new ScaleReport(world, given.GetValue(nodes), chosen).RunAsync());
});

var minutes = new Option<double>("--minutes") { Description = "How long the faults last, in virtual time.", DefaultValueFactory = _ => 20 };
var sabotage = new Option<string?>("--break") { Description = "Breaks a guarantee on purpose." }.AcceptOnlyFromAmong([.. Sabotage.Kinds.Keys]);
var faults = new Command("faults", "Checks the invariants under random faults.") { minutes, sabotage };
faults.SetAction(given => World.Run(
    given.GetValue(seed),
    given.GetValue(verbose),
    world => new Story(world, given.GetValue(nodes)).RunAsync(TimeSpan.FromMinutes(given.GetValue(minutes)), given.GetValue(sabotage))));

nodes.Validators.Add(given =>
{
    if (given.GetValueOrDefault<int>() < 3)
    {
        given.AddError("--nodes must be at least 3.");
    }
});
return new RootCommand("Runs real nodes on virtual time.") { seed, nodes, verbose, faults, scale }.Parse(args).Invoke();
