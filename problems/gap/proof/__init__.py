"""Proving an assignment's front with the whole-knapsack bound."""
