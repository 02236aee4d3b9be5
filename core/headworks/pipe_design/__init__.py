"""Least-cost pipes and pumps, after Ahn and Park's problem P1."""
