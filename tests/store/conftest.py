from support.toys import call, toy

__all__ = ["call", "toy"]
