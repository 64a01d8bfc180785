using System.Runtime.CompilerServices;

// For nanoFramework the core is built as several assemblies, and each has this file.
[assembly: InternalsVisibleTo("NetMeter.Core.Billing")]
[assembly: InternalsVisibleTo("NetMeter.Core.Books")]
[assembly: InternalsVisibleTo("NetMeter.Core")]
[assembly: InternalsVisibleTo("NetMeter.Core.Console")]
[assembly: InternalsVisibleTo("NetMeter.Core.Tests")]
[assembly: InternalsVisibleTo("NetMeter.Desktop")]
[assembly: InternalsVisibleTo("NetMeter.Rules.Tests")]
[assembly: InternalsVisibleTo("NFUnitTest")]
