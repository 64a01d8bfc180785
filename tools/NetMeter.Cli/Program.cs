return await NetMeter.Cli.CommandLine.RunAsync(args);
