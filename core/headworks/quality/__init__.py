"""Water quality: Sinai, Dalins, Cohen and Shamir's feasibility domains, and crops. See docs/quality.md."""
