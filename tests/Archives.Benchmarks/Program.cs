// dotnet run -c Release --project tests/Archives.Benchmarks -- --filter '*'
// dotnet run -c Release --project tests/Archives.Benchmarks -- parallel
using Archives.Benchmarks;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

if (args is ["parallel"])
{
    ParallelVisits.Run();
    return;
}

// In this process, so that the data is built once and every reader gets the same bytes.
IConfig config = DefaultConfig.Instance
    .AddJob(Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(4).WithIterationCount(7))
    .AddDiagnoser(MemoryDiagnoser.Default);
BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args, config);
