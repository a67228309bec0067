from settlement.rules.rule_set import Rules, RuleSet

__all__ = ["RuleSet", "Rules"]
