using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace NetMeter.Firmware.Tests;

/// <summary>The state changes only through the classes that own it, and they see to the commit. All above them may look, and ask.</summary>
[TestClass]
public sealed class OwnerTests
{
    private static readonly string[] Askers = ["Health", "Commands", "Publishing", "NetMeter.Core", "NetMeter.Core.Console"];

    private static readonly string[] OwnersOnly =
    [
        "Vault.State", "Vault.Save", "Vault.CheckpointDue", "Vault.Report", "ConfigStore.Replace", "ConfigStore.ReplaceLater",
        "EventQueue.NeedsCommit", "BillingClock.Set",
    ];

    /// <summary>What leads into the state, so that nothing reached through it may be assigned.</summary>
    private static readonly string[] Views = ["Metering.Ledger", "Metering.Account", "Metering.Sent", "Metering.CommandIds"];

    private static readonly string[] StateTypes = ["Ledger", "Channel", "RegisterGuard", "Intake", "BillingClock", "Config", "Vault"];

    [TestMethod]
    public void Commands_the_console_and_MQTT_do_not_reach_into_the_state()
    {
        IEnumerable<string> wrong =
            from assembly in NanoCore.Assemblies
            from tree in assembly.Compilation.SyntaxTrees
            where Askers.Contains(Path.GetFileName(Path.GetDirectoryName(tree.FilePath)))
            let model = assembly.Compilation.GetSemanticModel(tree)
            from name in tree.GetRoot().DescendantNodes().OfType<IdentifierNameSyntax>()
            let symbol = model.GetSymbolInfo(name).Symbol
            let member = $"{symbol?.ContainingType?.Name}.{symbol?.Name}"
            where OwnersOnly.Contains(member)
                || (IsAssigned(name) && (Views.Contains(member) || StateTypes.Contains(symbol?.ContainingType?.Name)))
            select $"{Path.GetFileName(tree.FilePath)} {(IsAssigned(name) ? "writes" : "uses")} {member}";

        Assert.AreEqual("", string.Join('\n', wrong.Distinct()));
    }

    [TestMethod]
    public void The_members_that_are_kept_from_them_exist()
    {
        IEnumerable<string> members =
            from assembly in NanoCore.Assemblies
            from symbol in assembly.Compilation.GetSymbolsWithName(_ => true, SymbolFilter.Member)
            select $"{symbol.ContainingType.Name}.{symbol.Name}";

        Assert.AreEqual("", string.Join(' ', OwnersOnly.Concat(Views).Except(members)));
    }

    /// <summary>Whether a name lies on the path to what an assignment, ++ or -- changes.</summary>
    private static bool IsAssigned(SyntaxNode node) => node.Parent switch
    {
        AssignmentExpressionSyntax assignment => assignment.Left == node,
        MemberAccessExpressionSyntax or ElementAccessExpressionSyntax => IsAssigned(node.Parent),
        var other => other?.Kind() is SyntaxKind.PostIncrementExpression or SyntaxKind.PostDecrementExpression
            or SyntaxKind.PreIncrementExpression or SyntaxKind.PreDecrementExpression,
    };
}
