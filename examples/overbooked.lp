\ A workshop has promised more than it can make.
Maximize
 profit: 20 chairs + 65.5 tables
Subject To
 hours: 2 chairs + 4.5 tables <= 40
 wood: chairs + 3 tables <= 60
 order: tables >= 5
 seating: chairs - 4 tables >= 0
General
 chairs tables
End
