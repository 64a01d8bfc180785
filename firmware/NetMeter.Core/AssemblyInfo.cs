using System.Runtime.CompilerServices;

[assembly: InternalsVisibleTo("NetMeter.Core.Console")]
[assembly: InternalsVisibleTo("NetMeter.Core.Tests")]
[assembly: InternalsVisibleTo("NetMeter.Rules.Tests")]
[assembly: InternalsVisibleTo("NFUnitTest")]
