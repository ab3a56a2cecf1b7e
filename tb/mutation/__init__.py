"""Mutation testing: do the tests notice when the gateware is broken?"""
