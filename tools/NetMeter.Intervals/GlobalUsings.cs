global using NetMeter.Intervals.Cells;
global using NetMeter.Intervals.Joining;
global using NetMeter.Intervals.Naming;
global using NetMeter.Intervals.Reshaping;
global using NetMeter.Intervals.Series;
global using NetMeter.Intervals.Timing;
global using NetMeter.Intervals.Unpacking;
