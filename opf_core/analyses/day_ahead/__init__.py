"""What should run tomorrow?"""
