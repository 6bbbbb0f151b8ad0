"""`check`: is each input of a vehicle set up rightly?"""
