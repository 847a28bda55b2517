""".PLT files and print jobs, in the LaserJet II's printer language, PCL."""
