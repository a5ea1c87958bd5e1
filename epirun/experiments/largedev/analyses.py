def analyses(points): return ()
