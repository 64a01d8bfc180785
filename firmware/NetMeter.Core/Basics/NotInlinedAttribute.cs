using System;

namespace NetMeter.Core;

/// <summary>
/// For a small instance method under which much is allocated. The nanoCLR inlines such a method over a stale reference, which a
/// collection would follow. It inlines no method that has an attribute.
/// </summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class NotInlinedAttribute : Attribute
{
}
